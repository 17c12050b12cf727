"""Growth, weight, maturity, fecundity and natural mortality."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from klamz.analysis.result import Fit
from klamz.report import charts
from klamz.report.charts import LEVEL, capital
from klamz.report.composition_charts import Z, draw_by_year
from klamz.report.document import Section
from klamz.report.sections.synthesis import shared
from klamz.report.sections.synthesis.shared import past, synthesis
from klamz.report.sections.synthesis.terms import spawns_biomass
from klamz.report.style import legend
from klamz.report.text import listing, number, percent, ref
from klamz.synthesis.model import Synthesis

_MOST_BANDS = 4


def _labels(model: Synthesis) -> dict[str, str]:
    """The columns by age that mean something in this model."""
    labels = {} if model.setup.control.biology.empirical else {"length": "Length (cm)"}
    eggs = "Mature weight (kg)" if spawns_biomass(model) else "Maturity × fecundity"
    return labels | {"weight": "Weight (kg)", "fecundity": eggs, "M": "M (per year)"}


def _morph_name(model: Synthesis, morph: int) -> str:
    morphs = model.plan.layout.morphs
    own = morphs.iloc[morph - 1]
    name = shared.titled(
        shared.sex_name(model, int(own["sex"]) + 1),
        f"pattern {own['pattern'] + 1:.0f}" * (morphs["pattern"].nunique() > 1),
        f"settled month {own['month']:g}" * (morphs["month"].nunique() > 1),
    )
    return capital(name or "all fish")


def biology_section(fit: Fit) -> Section:
    model, rows = synthesis(fit), past(fit, "biology_at_age")
    empirical, last = (
        model.setup.control.biology.empirical,
        rows[rows["year"] == rows["year"].max()],
    )
    section = charts.flagged(fit, "Life history", "life-history")
    text = (
        f"{ref('life-history-curves')} shows the life history in {model.years[-1]}. The oldest "
        f"fish weigh up to {number(last['weight'].max())} kg"
    )
    text += f", at a mean length of {number(last['length'].max())} cm" * (not empirical)
    M = f"is {number(last['M'].max())}" if last["M"].nunique() == 1 else ""
    text += f". M {M or 'runs ' + charts.span(last['M'])} per year."
    first = rows[rows["morph"] == 1]
    grids = {
        label: first.pivot_table(name, "year", "age") for name, label in _labels(model).items()
    }
    grids = {k: grid for k, grid in grids.items() if (grid.std() > 1e-6 * grid.mean()).any()}
    text += f" {ref('life-history-changes')} shows what changes over the years." * bool(grids)
    caption = f"Life history at the start of {model.years[-1]}."
    if not empirical and model.plan.layout.shape[1] <= _MOST_BANDS:
        caption += f" A band holds {percent(LEVEL)} of the lengths at each age."
    if len(model.setup.control.biology.platoon_shares) > 1:
        caption += " Each platoon has a line."
    alt = f"Line charts of {listing(_labels(model).values())} against age. {text}"
    section.paragraph(text).figure("life-history-curves", biology_figure(fit), caption, alt)
    if grids:
        fig, axes = shared.panels([""] * len(grids), 2, 2)
        for ax, (label, grid) in zip(axes, grids.items(), strict=True):
            draw_by_year(ax, grid.reindex(model.years).ffill(), label, grid.max(axis=None))
            ax.set_ylabel("Age")
            ax.locator_params(axis="y", integer=True)
        caption = f"Changes in life history by year and age: {_morph_name(model, 1).lower()}."
        alt = f"Shaded grids by year and age of {listing(grids)}."
        section.figure("life-history-changes", fig, caption, alt)
    return section


def biology_figure(fit: Fit) -> Figure:
    model, rows, by_length = synthesis(fit), past(fit, "biology_at_age"), {}
    rows, lengths = rows[rows["year"] == rows["year"].max()], fit.tables["biology_at_length"]
    if not model.setup.control.biology.empirical:
        by_length = {"weight": "Weight (kg)"}
        by_length |= {"maturity": "Proportion mature"} if lengths["maturity"].notna().any() else {}
    charted = [(rows, "age", *pair) for pair in _labels(model).items()]
    charted += [(lengths, "length", *pair) for pair in by_length.items()]
    fig, axes = shared.panels([""] * len(charted), 2, 1.8)
    for ax, (table, x, y, label) in zip(axes, charted, strict=True):
        _draw_morphs(ax, model, table[table["sex"] == 1] if y == "fecundity" else table, x, y)
        ax.set(xlabel="Age" if x == "age" else "Length (cm)", ylabel=label)
        ax.locator_params(axis="x", integer=True)
        charts.from_zero(ax)
    fig.align_ylabels()
    if model.plan.layout.shape[1] > 1:
        legend(fig)
    return fig


def _draw_morphs(ax: Axes, model: Synthesis, table: pd.DataFrame, x: str, y: str) -> None:
    every = [_morph_name(model, n + 1) for n in range(model.plan.layout.shape[1])]
    names = list(dict.fromkeys(every))
    for morph, own in table.groupby("morph"):
        name = every[int(str(morph)) - 1]
        colour = shared.colours(len(names))[names.index(name)]
        ax.plot(own[x], own[y], "--" if own["sex"].iloc[0] == 2 else "-", color=colour, label=name)
        if y == "length" and len(every) <= _MOST_BANDS:
            reach = Z * own["length_sd"]
            ends = own[y] - reach, own[y] + reach
            if model.setup.control.biology.spread_option == 4:
                median = own[y] * np.exp(-(own["length_sd"] ** 2) / 2)
                ends = median / np.exp(reach), median * np.exp(reach)
            ax.fill_between(own[x], *ends, color=colour, alpha=0.15, lw=0)
