"""The estimated parameters that no other section lists, and the stock's state at the start."""

from typing import cast

import numpy as np

from klamz.analysis.result import Fit
from klamz.delay.model import DelayDifference
from klamz.report import charts
from klamz.report.charts import capital, decimals, noun
from klamz.report.document import Section
from klamz.report.quantities import add_quantities, quantity_name, stated
from klamz.report.text import number, ref

_LISTED = {
    "rho", "mean_M", "recruitment_alpha", "recruitment_beta", "recruitment_step", "B0", "F0",
    "effect", "power", "sigma", "q_ratio", "q_presence",
}  # fmt: skip
_PRIORS = {"rho": "rho_prior", "mean_M": "M_prior"}


def parameters_section(fit: Fit) -> Section | None:
    model = cast(DelayDifference, fit.model)
    names = [name for name in fit.values if name.partition(".")[0] in _LISTED]
    if model.config.recruitment.sigma == "concentrated":
        names += [name for name in fit.values if name == "sigma_r"]
    if not names:
        return None
    section = charts.flagged(fit, "Other parameters", "parameters")
    section.paragraph(f"{ref('parameter-table')} gives the model's other estimates. {_start(fit)}")
    if fit.converged:
        section.bullets(filter(None, (_finding(fit, name) for name in names)))
    add_quantities(section, fit, "parameter-table", names, "Other estimated parameters.")
    return section


def _start(fit: Fit) -> str:
    initial = cast(DelayDifference, fit.model).config.initial
    if "B0" not in fit.values:
        return ""
    model, size = fit.model, stated(fit, "B0")
    stock, year = noun(model, "biomass"), model.years[0] - 1
    if initial.equilibrium_F is None:
        return (
            f"Given removals of {number(initial.catch)} {model.units} in {year}, {stock} at the "
            f"start of that year was {size}, and F was {stated(fit, 'F0')}."
        )
    state = f"at an F of {initial.equilibrium_F:g}" if initial.equilibrium_F else "without fishing"
    return f"The stock is assumed to start in equilibrium {state}, with {stock} {size} in {year}."


def _finding(fit: Fit, name: str) -> str:
    """How an estimate stands against its prior, or against having no effect."""
    subject, kind = capital(quantity_name(fit.model, name)[0]), name.partition(".")[0]
    if (key := _PRIORS.get(name, name)) in fit.terms:
        centre = fit.model.data[key].item()
        distance = (np.log(fit.values[name]) - centre) / fit.terms[key].sd
        return (
            f"{subject}: {number(float(fit.values[name]))} lies {decimals(abs(distance))} prior "
            f"SDs {'above' if distance > 0 else 'below'} the prior's median, "
            f"{number(np.exp(centre))}."
        )
    if kind not in ("effect", "power"):
        return ""
    row = fit.quantities(charts.LEVEL).loc[name]
    null, meaning = (1, "proportionality") if kind == "power" else (0, "no effect")
    verb = "includes" if row["lower"] <= null <= row["upper"] else "excludes"
    return f"{subject}: the {charts.INTERVAL} {verb} {null} ({meaning})."
