"""Indices of presence and absence, against the fraction of tows expected to be positive."""

import numpy as np
import pandas as pd
from scipy.stats import binom

from klamz.analysis.result import Fit
from klamz.report import charts
from klamz.report.charts import GREY, LEVEL
from klamz.report.document import Section
from klamz.report.style import COLOURS, legend
from klamz.report.text import count, italic, percent, ref
from klamz.report.year_panels import year_panels


def presence_fits(fit: Fit) -> dict[str, pd.DataFrame]:
    """Each fitted index's rows, with the expected fraction and its binomial sampling range."""
    tables = {}
    for name, rows in fit.model.presence.items():
        if term := fit.terms.get(f"presence.{name}"):
            tows, p = rows["tows"].to_numpy(), term.expected[0]
            lower, upper = np.array(binom.interval(LEVEL, tows, p)) / tows
            tables[name] = rows.assign(expected=p, lower=lower, upper=upper)
    return tables


def add_presence(section: Section, fit: Fit) -> None:
    if not (tables := presence_fits(fit)):
        return
    band = f"{percent(LEVEL)} sampling range"
    sentences = [f"{ref('presence-fits')} shows the fraction of tows that caught anything."]
    fig, axes = year_panels(len(tables), 1 if len(tables) < 4 else 2)
    described = []
    for ax, (name, rows) in zip(axes, tables.items(), strict=True):
        year = rows["year"]
        ax.vlines(year, rows["lower"], rows["upper"], color=GREY, lw=0.7, label=band)
        ax.plot(year, rows["expected"], ".-", color=COLOURS[0], ms=4, label="Predicted")
        ax.plot(year, rows["value"], "o", color="black", ms=3.5, label="Observed")
        ax.set(ylabel="Fraction positive", ylim=(-0.04, 1.04))
        ax.set_title(name, loc="left")
        described.append(f"{name} runs {charts.span(rows['value'])}")
        if fit.converged:
            inside = rows["value"].between(rows["lower"], rows["upper"]).sum()
            sentences.append(
                f"For {italic(name)}, it lies within the model's {band} in {inside} of "
                f"{count(len(rows), 'year')}."
            )
    legend(fig)
    section.heading("Presence and absence").paragraph(" ".join(sentences))
    section.figure(
        "presence-fits",
        fig,
        f"Observed and predicted fractions of positive tows, with the binomial {band} about each "
        "prediction.",
        "Point and line charts of the fraction of tows that were positive, against year: "
        f"{'; '.join(described)}.",
    )
