"""The figure and the table that set draws of the estimates beside the delta method."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from klamz.analysis.result import Fit
from klamz.report import charts
from klamz.report.charts import INTERVAL, LEVEL, capital, noun
from klamz.report.document import Section
from klamz.report.style import COLOURS, legend
from klamz.report.text import listing, number, percent
from klamz.report.year_panels import year_panels

Tables = Mapping[str, pd.DataFrame]
"""By the name of a method, its `statistics`."""


def spread_figure(fit: Fit, tables: Tables) -> Figure:
    """A row for each key series: its intervals, and its CVs."""
    names = fit.model.key_series
    fig, axes = year_panels(2 * len(names), 2)
    for name, left, right in zip(names, axes[::2], axes[1::2], strict=True):
        base = fit.series(name, LEVEL)
        left.plot(base["year"], base["value"], color="black", lw=1.2, label="Estimate")
        band = base["year"], base["lower"], base["upper"]
        left.fill_between(*band, color=COLOURS[0], alpha=0.2, lw=0, label="Delta interval")
        right.plot(base["year"], 100 * base["cv"], color=COLOURS[0], label="Delta CV")
        for n, (method, table) in enumerate(tables.items()):
            rows, colour = table[table["series"] == name], COLOURS[1 + n]
            dashes = ("--", "-.")[n % 2]
            left.plot(rows["year"], rows[["lower", "upper"]], dashes, lw=1, color=colour)
            right.plot(rows["year"], 100 * rows["cv"], dashes, label=method, color=colour)
        left.set_ylabel(charts.panel_label(fit.model, name))
        right.set_ylabel("CV (%)")
        charts.from_zero(left)
        charts.from_zero(right)
    axes[-1].locator_params(axis="x", nbins=5)
    fig.align_ylabels()
    legend(fig)
    return fig


def add_spread_figure(section: Section, label: str, fit: Fit, tables: Tables, source: str) -> None:
    model, table = fit.model, pd.concat(tables.values())
    subject = listing(noun(model, name) for name in model.key_series)
    ranges = " ".join(
        f"For {noun(model, str(name))}, the draws' CVs run from {percent(rows['cv'].min())} to "
        f"{percent(rows['cv'].max())}, and delta CVs from {percent(rows['delta_cv'].min())} to "
        f"{percent(rows['delta_cv'].max())}."
        for name, rows in table.groupby("series", sort=False)
    )
    section.figure(
        label,
        spread_figure(fit, tables),
        f"The {INTERVAL}s (left) and CVs (right) of {subject}, by the delta method and from "
        f"{source}.",
        f"Line charts of {subject} with their intervals, and of their CVs, "
        f"{charts.against_year(model)}. {ranges}",
    )


def add_last_year(section: Section, label: str, fit: Fit, tables: Tables, shift: str) -> None:
    """Each key series in the last year, by each method. `shift` heads mean / estimate − 1."""
    model, rows = fit.model, []
    for name in model.key_series:
        delta = fit.series(name, LEVEL).iloc[-1].rename({"value": "median"})
        rows.append({"series": name, "method": "Delta method"} | delta.to_dict())
        rows += [{"method": m} | last_row(t, name).to_dict() for m, t in tables.items()]
    data = pd.DataFrame(rows)[["series", "method", "median", "bias", "cv", "lower", "upper"]]
    titles = [f"{capital(noun(model, n))} ({charts.unit(model, n)})" for n in data["series"]]
    shown = {
        "Quantity": pd.Series(titles).mask(data["series"].duplicated(), ""),
        "Method": data["method"],
        "Median": list(map(number, data["median"])),
        shift: list(map(percent, data["bias"])),
        "CV": list(map(percent, data["cv"])),
        INTERVAL: list(map(charts.interval, data["lower"], data["upper"])),
    }
    caption = (
        f"Uncertainty in {model.years[-1]}. The delta method's median is the estimate, and the "
        f"other intervals are percentiles. “{shift}” is how far the draws' mean lies above the "
        "estimate."
    )
    section.table(label, pd.DataFrame(shown), caption, data)


def last_row(table: pd.DataFrame, series: str) -> pd.Series:
    return table[table["series"] == series].iloc[-1]
