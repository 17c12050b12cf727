"""Catchability that changes from year to year, through covariates or process errors."""

from typing import cast

import pandas as pd

from klamz.analysis.result import Fit
from klamz.delay.model import DelayDifference
from klamz.report import charts
from klamz.report.document import Section
from klamz.report.style import COLOURS
from klamz.report.text import italic, listing, ref
from klamz.report.year_panels import year_panels


def yearly_q(fit: Fit) -> dict[str, pd.Series]:
    """Q in each year observed, for each index whose Q varies."""
    model = cast(DelayDifference, fit.model)
    state = model.state(fit.theta[None], model.data)
    return {
        name: pd.Series(survey.q_by_observation(state)[0], index=model.years[survey.at])
        for name, survey in model.surveys.items()
        if survey.changes
    }


def add_varying_q(section: Section, fit: Fit) -> None:
    if not (series := yearly_q(fit)):
        return
    sentences = []
    fig, axes = year_panels(len(series), 1 if len(series) < 4 else 2)
    for ax, (name, q) in zip(axes, series.items(), strict=True):
        ax.plot(q.index, q, ".-", color=COLOURS[0])
        ax.set_title(name, loc="left")
        ax.set_ylabel("Catchability Q")
        charts.from_zero(ax)
        settings = cast(DelayDifference, fit.model).config.index[name]
        causes = [*settings.covariates, *["process errors"] * bool(settings.process_errors)]
        sentences.append(f"For {italic(name)}, Q runs {charts.span(q)} with {listing(causes)}.")
    ranges = " ".join(sentences)
    section.paragraph(
        f"Catchability varies by year ({ref('q-by-year')}). {ranges} {ref('catchability')} gives "
        "its value before those changes."
    )
    alt = f"Line charts of catchability against year. {ranges}"
    section.figure("q-by-year", fig, "Catchability in each year observed.", alt)
