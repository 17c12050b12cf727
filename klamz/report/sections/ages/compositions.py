"""Each source's age compositions against the model's, and their Pearson residuals."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from klamz.analysis.result import Fit
from klamz.report import charts
from klamz.report.charts import GREY, decimals
from klamz.report.document import Section
from klamz.report.sections.ages.shared import age_axis, age_model, age_name, bubble_area, bubbles
from klamz.report.style import COLOURS, legend, new_figure, year_axis
from klamz.report.text import count, italic, listing, percent, ref

_MOST_PANELS = 64
_LARGE = 2  # a standard normal residual is beyond this about 5% of the time


def compositions_section(fit: Fit) -> Section | None:
    if (table := fit.tables.get("compositions")) is None:
        return None
    section = charts.flagged(fit, "Fit to the age compositions", "age-compositions")
    section.paragraph(
        "A Pearson residual is the observed proportion less the predicted, over its multinomial "
        "standard deviation at the sample size given. If those sizes are right, about 5% lie "
        f"beyond ±{_LARGE}. One sign along a row points to misfit in selectivity, and along a "
        "diagonal to misfit in a cohort."
    )
    for n, (source, cells) in enumerate(table.groupby("source", sort=False), 1):
        _add_source(section.heading(f"Ages from {source}"), fit, str(source), cells, f"ages-{n}")
    return section


def _add_source(section: Section, fit: Fit, source: str, cells: pd.DataFrame, label: str) -> None:
    model, years = age_model(fit), cells["year"].unique()
    pages = np.array_split(years, -(-len(years) // _MOST_PANELS))
    labels = [f"{label}-fits-{n}" for n in range(1, len(pages) + 1)]
    finding = ""
    if fit.converged:
        worst = cells.loc[cells["pearson"].abs().idxmax()]
        finding = (
            f" Of {count(len(cells), 'residual')}, "
            f"{percent((cells['pearson'].abs() > _LARGE).mean(), 1)} lie beyond ±{_LARGE}. The "
            f"largest is {decimals(worst['pearson'], 1)}, at age {age_name(model, worst['age'])} "
            f"in {worst['year']}, where {percent(worst['observed'], 1)} was observed and "
            f"{percent(worst['expected'], 1)} predicted."
        )
    section.paragraph(
        f"There are ages from {italic(source)} in {count(len(years), 'year')} "
        f"({listing(map(ref, [f'{label}-residuals', *labels]))}).{finding}"
    )
    section.figure(
        f"{label}-residuals",
        residual_figure(fit, cells),
        f"Pearson residuals of the proportions at age for {italic(source)}. A bubble's area is in "
        "proportion to the residual.",
        f"Bubble chart of residuals by year, {years[0]} to {years[-1]}, and age. They run "
        f"{charts.span(cells['pearson'])}.{finding}",
    )
    for own, page in zip(labels, pages, strict=True):
        rows = cells[cells["year"].isin(page)]
        section.figure(
            own,
            composition_figure(fit, rows),
            f"Observed and predicted proportions at age for {italic(source)}, by year.",
            f"A small chart for each year from {page[0]} to {page[-1]}, with bars of observed "
            "proportion against age and a line for the prediction. They differ by at most "
            f"{decimals((rows['observed'] - rows['expected']).abs().max())}.",
        )


def composition_figure(fit: Fit, cells: pd.DataFrame) -> Figure:
    n = cells["year"].nunique()
    columns = min(n, 5 if n <= 30 else 6 if n <= 48 else 7)
    rows = -(-n // columns)
    # Sharing this many axes is slow, so each is given the same limits.
    fig, axes = new_figure(rows, columns, min(1.2 + 0.72 * rows, 7.8))
    top = 1.25 * cells[["observed", "expected"]].max(axis=None)
    for place, (ax, (year, own)) in enumerate(zip(axes, cells.groupby("year"), strict=False)):
        edges = np.append(own["age"], own["age"].max() + 1) - 0.5
        ax.stairs(own["observed"], edges, fill=True, color="#bbbbbb", label="Observed")
        ax.plot(own["age"], own["expected"], ".-", c=COLOURS[0], lw=1, ms=2.5, label="Predicted")
        ax.text(0.97, 0.97, str(year), transform=ax.transAxes, ha="right", va="top", size=7.5)
        ax.set(xlim=edges[[0, -1]], ylim=(0, top if top > 0 else 1))
        age_axis(ax, age_model(fit), "x", 5)
        ax.locator_params(axis="y", nbins=3)
        ax.tick_params(
            labelsize=7, length=2, labelleft=place % columns == 0, labelbottom=place >= n - columns
        )
        ax.grid(False)
    for ax in axes[n:]:
        ax.set_visible(False)
    fig.supxlabel("Age")
    fig.supylabel("Proportion")
    legend(fig, loc="outside upper center")
    return fig


def residual_figure(fit: Fit, cells: pd.DataFrame) -> Figure:
    model, residuals = age_model(fit), cells.set_index(["year", "age"])["pearson"]
    fig, (ax,) = new_figure(height=2.9)
    scale = bubble_area(model, 2.9) / 3
    above, below = residuals[residuals > 0], residuals[residuals < 0]
    bubbles(ax, above, scale, color=COLOURS[0], alpha=0.7)
    bubbles(ax, below, scale, facecolor="none", edgecolor=COLOURS[1])
    ax.plot([], [], "o", color=COLOURS[0], alpha=0.7, label="More than predicted")
    ax.plot([], [], "o", color=COLOURS[1], mfc="none", label="Fewer")
    for size in (1, 2, 4):
        ax.plot([], [], "o", color=GREY, mfc="none", ms=np.sqrt(scale * size), label=f"±{size}")
    ax.set(ylabel="Age", ylim=(cells["age"].min() - 0.8, cells["age"].max() + 0.8))
    age_axis(ax, model)
    year_axis(ax)
    legend(fig, ncols=5, borderpad=0.8)
    return fig
