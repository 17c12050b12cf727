"""Length, age and size compositions against the model's: over all years, by year, and residuals."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from klamz.analysis.result import Fit
from klamz.report import charts
from klamz.report.charts import capital, decimals
from klamz.report.composition_charts import (
    LARGE,
    bubble_area,
    composition_panels,
    draw_composition,
    draw_residuals,
    residual_legend,
)
from klamz.report.document import Section
from klamz.report.sections.synthesis import shared
from klamz.report.sections.synthesis.samples import Source, sources
from klamz.report.sections.synthesis.shared import pages, panels, synthesis
from klamz.report.style import legend
from klamz.report.text import count, italic, listing, percent, ref

_PER_FIGURE = 48
_MOST_PANELS = 2 * _PER_FIGURE  # for each source; the latest are drawn
_LARGEST_BUBBLE = 8


def composition_sections(fit: Fit) -> list[Section]:
    every = sources(fit)
    kinds = {kind: [s for s in every if s.kind == kind] for kind in ("length", "size", "age")}
    return [_section(fit, kind, own) for kind, own in kinds.items() if own]


def _section(fit: Fit, kind: str, own: Sequence[Source]) -> Section:
    section = charts.flagged(fit, f"Fit to the {kind} compositions", f"{kind}-compositions")
    pooled = dict(pages({source.name: source for source in own}, 12, f"{kind}-pooled"))
    by_sex = {
        shared.titled(s.name, "combined" not in s.name and shared.sex_name(synthesis(fit), sex)): (
            s,
            cells,
        )
        for s in own
        if s.fitted
        for sex, cells in s.cells.groupby("sex")
    }
    residuals = dict(pages(by_sex, 4, f"{kind}-residuals"))
    text = f"The samples of all years are added together in {listing(map(ref, pooled))}."
    if residuals:
        text += (
            f" A Pearson residual ({listing(map(ref, residuals))}) is the observed proportion less "
            "the predicted, over its standard deviation at the adjusted sample size. If those "
            f"sizes are right, about 5% lie beyond ±{LARGE}."
        )
    section.paragraph(text).bullets(residual_finding(s) for s in own if s.fitted and fit.converged)
    for label, page in pooled.items():
        section.figure(
            label,
            pooled_figure(list(page.values())),
            f"Proportions at {kind} over all years, weighted by adjusted sample size."
            + _sexes(list(page.values())),
            f"Bars of observed proportion, and a line for the prediction, for {listing(page)}.",
        )
    for label, parts in residuals.items():
        values = pd.concat(cells["pearson"] for _, cells in parts.values())
        section.figure(
            label,
            residual_figure(parts),
            f"Pearson residuals of the proportions at {kind}. A bubble's area is in proportion to "
            f"the residual, up to ±{_LARGEST_BUBBLE}.",
            f"Bubble charts by year and {kind} for {listing(parts)}, {charts.span(values)}.",
        )
    for n, source in enumerate(own, 1):
        _add_years(section, fit, source, f"{kind}-fits-{n}")
    return section


def _sexes(own: Sequence[Source]) -> str:
    males = any((source.cells["sex"] == 2).any() for source in own)
    return " Where the sexes are apart, females are above the line and males below." * males


def residual_finding(source: Source) -> str:
    cells = source.cells.dropna(subset="pearson").reset_index(drop=True)
    text = f"{italic(source.name)}: {count(len(source.samples), 'sample')}."
    if cells.empty:
        return text
    worst = cells.loc[cells["pearson"].abs().idxmax()]
    measure, _, unit = source.measure.removesuffix(")").partition(" (")
    place = f"{measure} {worst['bin']:.4g} {unit}".strip()
    return (
        f"{text} Of their residuals, {percent((cells['pearson'].abs() > LARGE).mean(), 1)} lie "
        f"beyond ±{LARGE}. The largest is {decimals(worst['pearson'], 1)}, at {place} in "
        f"{worst['year']}."
    )


def _add_years(section: Section, fit: Fit, source: Source, label: str) -> None:
    seasonal, every = synthesis(fit).plan.layout.seasons > 1, {}
    for _, cells in source.cells.groupby("time"):
        first = source.samples.loc[cells["record"].iloc[0]]
        every[f"{first['year']}" + f" s{first['season']}" * seasonal] = source.pooled(cells)
    shown = dict(list(every.items())[-_MOST_PANELS:])
    notes = " Samples of one time are added together." * (len(every) < len(source.samples))
    notes += f" Only the last {len(shown)} are drawn." * (len(shown) < len(every))
    for name, page in pages(shown, _PER_FIGURE, label):
        first, *_, last = [*page, list(page)[-1]]
        section.figure(
            name,
            composition_panels(page, source.edges, capital(source.measure)),
            f"Observed and predicted proportions at {source.kind} for {italic(source.name)}, by "
            f"year{' and season' * seasonal}.{_sexes([source])}{notes}",
            f"A small chart for each sample from {first} to {last}, with bars of observed "
            "proportion and a line for the prediction.",
        )


def pooled_figure(own: Sequence[Source]) -> Figure:
    fig, axes = panels([source.name for source in own], 2 if len(own) <= 8 else 3)
    for ax, source in zip(axes, own, strict=True):
        draw_composition(ax, source.pooled(source.cells), source.edges)
        ax.set_xlabel(capital(source.measure))
        ax.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    fig.supylabel("Proportion")
    legend(fig)
    return fig


def residual_figure(parts: Mapping[str, tuple[Source, pd.DataFrame]]) -> Figure:
    """A row for each title, all on one span of years and one scale of bubbles."""
    fig, axes = panels(list(parts), 1, 1.8)
    times = pd.concat(cells["time"] for _, cells in parts.values())
    across = max(times.nunique(), int(times.max() - times.min()) + 1)
    most = max(cells["bin"].nunique() for _, cells in parts.values())
    scale = max(bubble_area(across, most, 2.4), 20) / 3
    for ax, (source, cells) in zip(axes, parts.values(), strict=True):
        places = source.middles[np.searchsorted(source.bins, cells["bin"])]
        residuals = cells["pearson"].clip(-_LARGEST_BUBBLE, _LARGEST_BUBBLE)
        draw_residuals(ax, residuals.set_axis([cells["time"], places]), scale)
        shared.mark_years(ax)
        ax.set(ylabel=capital(source.measure), xlim=(times.min() - 1, times.max() + 1))
        ax.locator_params(axis="x", nbins=8)
        ax.locator_params(axis="y", integer=source.measure == "age")
        ax.set_xlabel("Year" if ax is axes[-1] else "")
    residual_legend(fig)
    return fig
