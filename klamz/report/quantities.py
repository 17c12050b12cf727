"""Single estimated quantities: what each is called, and a table of them with intervals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from klamz.analysis.result import Fit
from klamz.model import Model
from klamz.report.charts import INTERVAL, LEVEL, capital, interval, noun, stock_unit
from klamz.report.document import Section
from klamz.report.text import number, sub

# Each name, or its part before the first dot, in words and with its unit.
_NAMES = {
    "rho": ("Ford's growth coefficient, ρ", ""),
    "mean_M": ("M, geometric mean", "per year"),
    "sigma_r": (f"standard deviation of log recruitment, σ{sub('R')}", ""),
    "recruitment_alpha": ("stock-recruit α, log scale", ""),
    "recruitment_beta": ("stock-recruit β, log scale", ""),
    "recruitment_step": ("step in log recruitment", ""),
    "B0": ("{stock} in the year before the first", "{units}"),
    "F0": ("F in the year before the first", "per year"),
    "power": ("power of the index {subject}", ""),
    "sigma": ("residual standard deviation of {subject}, log scale", ""),
    "q_ratio": ("ratio of catchabilities, {subject}", ""),
    "q_presence": ("encounters per tow and unit of stock, {subject}", ""),
    "production_msy": ("MSY of the production curve", "{units} per year"),
    "production_K": ("carrying capacity, K", "{units}"),
    "production_B_msy": ("{stock} at the production curve's peak", "{units}"),
    "production_F_msy": ("MSY / {stock} at the production curve's peak", "per year"),
    "F01": (f"F{sub('0.1')}", "per year"),
    "F_max": (f"F{sub('max')}", "per year"),
    "F_msy": (f"F{sub('MSY')}", "per year"),
    "F_spr": ("F at the SPR target", "per year"),
    "F_target": ("F at the biomass target", "per year"),
    "B_spr": ("{stock} at the SPR target", "{size}"),
    "B_target": ("{stock} at the biomass target", "{size}"),
    "msy": ("MSY", "{units} per year"),
    "B_msy": ("{stock} at MSY", "{size}"),
    "spawning_B_msy": ("spawning {stock} at MSY", "{units}"),
    "B_unfished": ("unfished {stock}", "{size}"),
    "fishable_B_msy": ("fishable biomass at MSY", "{units}"),
    "u_msy": ("harvest rate at MSY, of fishable biomass", ""),
    "spr_msy": ("spawning potential ratio at MSY", ""),
    "R0": ("unfished recruitment", "{recruits}"),
    "mean_recruitment": ("mean recruitment", "{recruits}"),
    "B100": ("unfished {stock} at mean recruitment", "{units}"),
}


def quantity_name(model: Model, name: str) -> tuple[str, str]:
    """What an estimate is called within a sentence, and its unit if it has one."""
    kind, _, subject = name.partition(".")
    if percentage := kind.startswith("F_spr") and kind.removeprefix("F_spr"):
        return f"F{sub(f'{percentage}%')}", "per year"
    if kind == "effect":
        target, _, covariate = subject.partition(".")
        if target == "M":
            return f"slope of ln M on {covariate}", ""
        index, _, covariate = covariate.partition(".")
        return f"slope of ln Q of {index} on {covariate}", ""
    if kind not in _NAMES:
        return noun(model, name), ""
    fields = {"stock": noun(model, model.stock_series), "subject": subject}
    fields |= {"units": model.units, "recruits": model.recruitment_units, "size": stock_unit(model)}
    words, unit = (text.format(**fields) for text in _NAMES[kind])
    return words, unit


def spread_subject(block: str) -> str:
    """What the parameter `log_sigma.SUBJECT` is the standard deviation of."""
    kind, _, subject = block.removeprefix("log_sigma.").partition(".")
    if kind == "process_errors":
        return f"the process errors in {subject.replace('q.', 'Q of ', 1)}"
    return f"the errors of the index {subject}" if kind == "index" else f"log {kind}"


def stated(fit: Fit, name: str) -> str:
    """An estimate in prose, with its unit and any interval."""
    row = fit.quantities(LEVEL).loc[name]
    text = f"{number(row['value'])} {quantity_name(fit.model, name)[1]}".strip()
    return f"{text} ({INTERVAL} {interval(row['lower'], row['upper'])})" if row["se"] > 0 else text


def add_quantities(
    section: Section, fit: Fit, label: str, names: Sequence[str], caption: str
) -> None:
    """A table of estimates. One that is not finite is said not to exist."""
    data = fit.quantities(LEVEL).loc[list(names)]
    named = (quantity_name(fit.model, name) for name in names)
    shown = {
        "Quantity": [capital(words) + f" ({unit})" * bool(unit) for words, unit in named],
        "Estimate": [number(x) if np.isfinite(x) else "does not exist" for x in data["value"]],
    }
    if (data["se"] > 0).any():
        shown[INTERVAL] = list(map(interval, data["lower"], data["upper"]))
        caption += " Intervals are by the delta method."
    section.table(label, pd.DataFrame(shown), caption, data.reset_index())
