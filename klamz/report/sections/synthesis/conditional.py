"""Ages at length against the model's."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from klamz.analysis.result import Fit
from klamz.report import charts
from klamz.report.charts import INTERVAL
from klamz.report.composition_charts import (
    Z,
    bubble_area,
    draw_fit,
    draw_residuals,
    name_panel,
    residual_legend,
    small_panels,
)
from klamz.report.document import Section
from klamz.report.sections.synthesis import shared
from klamz.report.sections.synthesis.compositions import residual_finding
from klamz.report.sections.synthesis.samples import Source, sources
from klamz.report.style import legend
from klamz.report.text import italic, listing, ref

_MOST_PANELS = 40  # for each source; the latest are drawn
_LARGEST_BUBBLE = 8
_SEXES = {1: " F", 2: " M"}


def conditional_section(fit: Fit) -> Section | None:
    if not (own := [source for source in sources(fit) if source.kind == "conditional"]):
        return None
    model = shared.synthesis(fit)
    section = charts.flagged(fit, "Fit to the ages at length", "conditional-ages")
    pooled = {
        shared.titled(s.name, "combined" not in s.name and shared.sex_name(model, sex)): (
            pooled_residuals(s, cells)
        )
        for s in own
        for sex, cells in s.cells.groupby("sex")
    }
    figures = dict(shared.pages(pooled, 6, "conditional-residuals"))
    section.paragraph(
        "These samples give the ages of the fish in a range of lengths, and so inform growth. A "
        f"band of one sign in {listing(map(ref, figures))} points to misfit in the growth curve "
        "or its spread."
    )
    section.bullets(residual_finding(s) for s in own if s.fitted and fit.converged)
    for label, page in figures.items():
        section.figure(
            label,
            _residual_figure(page),
            "Pearson residuals of the numbers at age in each length bin, with all years added "
            f"together. A bubble's area follows the residual, up to ±{_LARGEST_BUBBLE}.",
            f"Bubble charts by age and length for {listing(page)}.",
        )
    for n, source in enumerate(own, 1):
        means = source.means(["year", "sexes", "low"])
        letters = _SEXES if model.setup.data.sexes == 2 else {}
        every = {
            f"{year}{letters.get(int(str(sex)), '')}": rows
            for (year, sex), rows in means.groupby(["year", "sexes"])
        }
        shown = dict(list(every.items())[-_MOST_PANELS:])
        section.figure(
            f"conditional-means-{n}",
            _means_figure(shown),
            f"Observed and predicted mean age at length for {italic(source.name)}, by year, with "
            f"{INTERVAL}s from the adjusted sample sizes."
            + " F is females and M males." * bool(set(letters) & set(means["sexes"]))
            + f" Only the last {len(shown)} are drawn." * (len(shown) < len(every)),
            "A small chart of mean age against length for each year. Observed means run "
            f"{charts.span(means['observed'])} years.",
        )
    return section


def pooled_residuals(source: Source, cells: pd.DataFrame) -> pd.Series:
    """By age and length: observed less expected numbers over all years, in standard deviations."""
    n, p = cells["n"], cells["expected"]
    parts = pd.DataFrame({"gap": n * (cells["observed"] - p), "variance": n * p * (1 - p)})
    sums = parts.groupby([cells["bin"], cells["record"].map(source.samples["low"])]).sum()
    return sums["gap"] / np.sqrt(sums["variance"])


def _residual_figure(page: Mapping[str, pd.Series]) -> Figure:
    fig, axes = shared.panels(list(page), 2, 2.3)
    ages, lengths = (max(x.index.unique(n).size for x in page.values()) for n in (0, 1))
    scale = max(bubble_area(2 * ages, lengths, 2.3), 16) / 3
    for ax, residuals in zip(axes, page.values(), strict=True):
        draw_residuals(ax, residuals.clip(-_LARGEST_BUBBLE, _LARGEST_BUBBLE), scale)
        ax.set(xlabel="Age", ylabel="Length (cm)")
        ax.locator_params(axis="x", integer=True)
    residual_legend(fig)
    return fig


def _means_figure(page: Mapping[str, pd.DataFrame]) -> Figure:
    every = pd.concat(page.values())
    fig, axes = small_panels(len(page), 4 if len(page) <= 24 else 5, 1, ("Length (cm)", "Mean age"))
    margin = 0.04 * (every["low"].max() - every["low"].min()) + 0.5
    for ax, (name, rows) in zip(axes, page.items(), strict=True):
        draw_fit(ax, rows["low"], rows, Z * rows["se"])
        for line in ax.lines:
            line.set(markersize=1.8, linewidth=1)
        name_panel(ax, name, "left")
        ax.set_xlim(every["low"].min() - margin, every["low"].max() + margin)
        ax.set_ylim(0, 1.3 * every[["observed", "expected"]].max(axis=None) + 0.1)
    legend(fig, loc="outside upper center")
    return fig
