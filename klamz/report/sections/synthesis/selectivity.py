"""Selectivity and retention by length and by age, and their changes over the years."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from klamz.analysis.result import Fit
from klamz.report import charts
from klamz.report.composition_charts import draw_by_year
from klamz.report.document import Section
from klamz.report.sections.synthesis import shared
from klamz.report.sections.synthesis.shared import pages, past, synthesis
from klamz.report.style import COLOURS, legend
from klamz.report.text import italic, listing, ref

_AXES = {"length": "Length (cm)", "age": "Age"}


def _curves(fit: Fit, axis: str) -> dict[str, pd.DataFrame]:
    """By fleet, unless it takes and keeps every fish. Retention is a share of the selected."""
    rows = past(fit, f"selectivity_at_{axis}")
    selected = rows["selected"].where(rows["selected"] > 0)
    lost = (selected - rows["retained"]).where(lambda x: x > 1e-9 * selected)
    rows = rows.assign(
        retention=rows["retained"] / selected, mortality=(rows["dead"] - rows["retained"]) / lost
    )
    return {
        str(fleet): own
        for fleet, own in rows.groupby("fleet", sort=False)
        if not np.allclose(own[["selected", "retained"]], 1)
    }


def _changes(fit: Fit, curves: Mapping[str, pd.DataFrame], axis: str) -> dict[str, pd.DataFrame]:
    """A grid by year for each curve that varies: the females', and the males' if it differs."""
    model, found = synthesis(fit), dict[str, pd.DataFrame]()
    for fleet, own in curves.items():
        for column, words in (("selected", "selectivity"), ("retention", "retention")):
            grids = [
                rows.pivot(index="year", columns=axis, values=column).reindex(
                    model.years, method="ffill"
                )
                for _, rows in own.groupby("sex")
            ]
            grids = grids[:1] if np.allclose(grids[0], grids[-1], equal_nan=True) else grids
            for sex, grid in enumerate(grids, 1):
                if (grid.max() - grid.min()).max() > 1e-6:
                    name = shared.titled(fleet, len(grids) > 1 and shared.sex_name(model, sex))
                    found[f"{name}: {words}"] = grid
    return found


def selectivity_section(fit: Fit) -> Section:
    section, year = charts.flagged(fit, "Selectivity", "selectivity"), fit.model.years[-1]
    section.paragraph(
        "A fleet's selectivity is the product of its curves by length and by age. A curve that "
        "is 1 throughout is not drawn."
    )
    for axis, label in _AXES.items():
        curves = _curves(fit, axis)
        latest = dict(pages(curves, 15, f"selectivity-{axis}"))
        changes = dict(pages(_changes(fit, curves, axis), 8, f"selectivity-{axis}-changes"))
        text = f"The curves by {axis} are in {listing(map(ref, latest))}." * bool(latest)
        if changes:
            varying = [fleet for fleet, own in curves.items() if own["year"].nunique() > 1]
            text += (
                f" Those of {listing(map(italic, varying))} change over the years "
                f"({listing(map(ref, changes))})."
            )
        section.paragraph(text)
        for name, page in latest.items():
            caption = f"Selectivity by {axis} in {year}, with any retention and discard mortality."
            alt = f"Line charts of selectivity against {axis} for {listing(page)}."
            section.figure(name, selectivity_figure(page, axis), caption, alt)
        for name, grids in changes.items():
            fig, axes = shared.panels(list(grids), 2, 1.8)
            for ax, grid in zip(axes, grids.values(), strict=True):
                draw_by_year(ax, grid, "", max(1, grid.max(axis=None)))
                ax.set_ylabel(label)
                ax.locator_params(axis="y", integer=True)
            alt = f"Shaded grids by year and {axis} of {listing(grids)}."
            section.figure(name, fig, f"The curves by {axis} that change over the years.", alt)
    return section


def selectivity_figure(curves: Mapping[str, pd.DataFrame], axis: str) -> Figure:
    fig, axes = shared.panels(list(curves), 2 if len(curves) <= 4 else 3, 1.5)
    for ax, own in zip(axes, curves.values(), strict=True):
        own = own[own["year"] == own["year"].max()]
        columns = {"selected": "Selectivity"}
        if own["mortality"].notna().any():
            columns |= {"retention": "Retention", "mortality": "Discard mortality"}
        for (column, label), colour in zip(columns.items(), COLOURS, strict=False):
            sexes = own.pivot(index=axis, columns="sex", values=column)
            ax.plot(sexes[1], color=colour, label=label)
            if not np.allclose(sexes[1], sexes.iloc[:, -1], equal_nan=True):
                ax.plot(sexes[2], "--", color=colour, label=f"{label}, males")
        ax.set_ylim(-0.03, 1.05 * max(1, own["selected"].max()))
        ax.set_xlabel(_AXES[axis])
        ax.locator_params(axis="x", integer=True)
    fig.supylabel("Proportion")
    legend(fig)
    return fig
