"""The historical retrospective: this fit beside the estimates of earlier assessments."""

from itertools import cycle

import numpy as np
import pandas as pd

from klamz.analysis.result import Fit
from klamz.report.charts import noun, unit
from klamz.report.document import Section
from klamz.report.style import COLOURS, legend, log_axis, new_figure, year_axis
from klamz.report.text import count, listing, number, percent, ref
from klamz.survey.swept_area import LEVEL


def history_section(fit: Fit) -> Section | None:
    """Earlier estimates against this fit in the years they share. None if there are none."""
    model = fit.model
    if model.history is None or model.history.biomass.isna().all():
        return None
    history = model.history.sort_values("year", kind="stable")
    order = list(model.history.dropna(subset="biomass").assessment.unique())
    stock = noun(model, "biomass")
    current = fit.series("biomass", LEVEL)
    shared = history.dropna(subset="biomass").merge(current, on="year")
    summary = _summary(history.dropna(subset="biomass"), shared).reindex(order).reset_index()

    section = Section("Historical retrospective", "history")
    text = (
        f"{ref('history-series')} and {ref('history-table')} set this fit beside "
        f"{count(len(order), 'earlier assessment')}. Their differences reflect changes of data and "
        "method, as well as added years."
    )
    if not fit.converged:
        text += " This fit did not converge, so no conclusion is drawn from them."
    elif len(shared):
        inside = shared.biomass.between(shared.lower, shared.upper).sum()
        ratios = summary.dropna(subset="ratio")
        text += (
            f" In the years they share with it, earlier {stock} averages "
            + listing(f"{percent(row.ratio)} ({row.assessment})" for row in ratios.itertuples())
            + f" of this fit's. Its {percent(LEVEL)} interval contains {inside} of the "
            f"{count(len(shared), 'earlier estimate')}."
        )
    section.paragraph(text)
    _figure(section, fit, history, order, stock)
    shown = pd.DataFrame(
        {
            "Assessment": summary.assessment,
            "Last year": summary.last_year,
            f"Its estimate ({model.units})": summary.biomass.map(number),
            f"This fit ({model.units})": summary.current.map(number),
            "Shared years": summary.shared_years,
            "Mean ratio": summary.ratio.map(lambda ratio: number(ratio, 2)),
        }
    )
    section.table(
        "history-table",
        shown,
        f"Each earlier assessment's {stock} in its last year, and this fit's in the same year. The "
        "ratio, earlier to present, is a geometric mean over the years they share.",
        summary,
    )
    return section


def _summary(history: pd.DataFrame, shared: pd.DataFrame) -> pd.DataFrame:
    last = history.groupby("assessment").tail(1)[["assessment", "year", "biomass"]]
    last = last.merge(shared[["assessment", "year", "value"]], how="left").set_index("assessment")
    log_ratios = np.log(shared.biomass / shared.value).groupby(shared.assessment)
    return last.rename(columns={"year": "last_year", "value": "current"}).assign(
        shared_years=log_ratios.size().reindex(last.index, fill_value=0),
        ratio=np.exp(log_ratios.mean()),
    )


def _figure(
    section: Section, fit: Fit, history: pd.DataFrame, order: list[str], stock: str
) -> None:
    units = fit.model.units
    labels = {"biomass": f"{stock.capitalize()} ({units})"}
    if "F" in history and history.F.notna().any():
        labels["F"] = f"F ({unit(fit.model, 'F')})"
    fig, axes = new_figure(len(labels), sharex=True)
    for ax, (name, label) in zip(axes, labels.items(), strict=True):
        now = fit.series(name, LEVEL)
        ax.plot(now.year, now.value, color="black", linewidth=1.8, label="This fit")
        if fit.converged:
            interval = f"{percent(LEVEL)} interval"
            ax.fill_between(now.year, now.lower, now.upper, color="0.9", lw=0, label=interval)
        for assessment, colour, marker in zip(order, cycle(COLOURS[:6]), cycle("os^vD<>")):
            rows = history[history.assessment == assessment].dropna(subset=name)
            ax.plot(rows.year, rows[name], marker=marker, ms=4, lw=1, c=colour, label=assessment)
        ax.set_ylabel(label)
        if name == "biomass":
            log_axis(ax)
        else:
            ax.set_ylim(bottom=0)
        year_axis(ax)
    legend(fig)
    biomass = fit.values["biomass"]
    subject = listing([stock, "fishing mortality"][: len(labels)])
    section.figure(
        "history-series",
        fig,
        f"Estimates of {subject} from this fit and earlier assessments. {stock.capitalize()} is on "
        "a log scale.",
        f"Line chart of {subject} against year, with a line for each assessment. Earlier {stock}, "
        f"for {history.year.min()} to {history.year.max()}, ranges from "
        f"{number(history.biomass.min())} to {number(history.biomass.max())} {units}, and this "
        f"fit's from {number(biomass.min())} to {number(biomass.max())}.",
    )
