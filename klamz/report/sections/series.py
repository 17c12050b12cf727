"""Series that only some configurations have: varying M, the parts of F, numbers and weights."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from klamz.analysis.result import Fit
from klamz.report import charts
from klamz.report.charts import INTERVAL, LEVEL, axis_label, capital, noun
from klamz.report.document import Section
from klamz.report.style import COLOURS, legend
from klamz.report.text import listing, percent, ref
from klamz.report.year_panels import year_panels


def mortality_section(fit: Fit) -> Section | None:
    """None where M is the same in every year."""
    if "M" not in fit.values or not np.ptp(fit.values["M"]) > 0:
        return None
    text = ""
    if "predation_M" in fit.values:
        text = "M includes the mortality caused by the predators whose consumption is given."
    return _section(fit, "natural mortality", "mortality", ["M", "predation_M"], text)


def removals_section(fit: Fit) -> Section | None:
    """None where the catch is exact and has no discards."""
    sentences = []
    if "estimated_catch" in fit.values and fit.converged:
        rows = fit.series("estimated_catch").merge(fit.model.catch[["year", "catch"]])
        gap = (rows["value"] / rows["catch"] - 1).set_axis(rows["year"]).dropna()
        year = gap.abs().idxmax()
        sentences.append(
            f"The catch is treated as uncertain. Its estimate departs most from the reported value "
            f"in {year}, when it is {percent(abs(gap[year]), 1)} "
            f"{'higher' if gap[year] > 0 else 'lower'}."
        )
    if "F_discards" in fit.values:
        sentences.append("F is shared between landings and discards in proportion to their size.")
        catch = fit.model.catch
        if (catch["catch"] > (1 + 1e-9) * (catch["landings"] + catch["discards"])).any():
            sentences.append("The rest of F is incidental mortality.")
    names = ["estimated_catch", "F_landings", "F_discards"]
    return _section(fit, "removals", "removals", names, " ".join(sentences))


def composition_section(fit: Fit) -> Section | None:
    """None unless numbers are tracked beside biomass, or spawners apart from the whole stock."""
    names: list[str] = [name for name in ("numbers", "mean_weight") if name in fit.values]
    text = "Mean weight is in the unit of the recruits' weight, and numbers are biomass over it."
    text *= bool(names)
    if "spawning_biomass" in fit.values:
        whole = np.allclose(fit.values["spawning_biomass"], fit.values["biomass"], atol=0)
        names += [] if whole else ["spawning_biomass"]
    return _section(fit, "composition of the stock", "composition", names, text)


def _section(fit: Fit, title: str, label: str, names: Sequence[str], text: str) -> Section | None:
    model, names = fit.model, [name for name in names if name in fit.values]
    if not names:
        return None
    subject = listing(noun(model, name) for name in names)
    ranges = [charts.extremes(model, name, fit.series(name)) for name in names]
    section = charts.flagged(fit, capital(title), label)
    section.paragraph(f"{ref(f'{label}-series')} shows {subject} by year. {text}".strip())
    section.bullets(ranges if fit.converged else [])
    banded = any((fit.standard_errors[name] > 0).any() for name in names)
    return section.figure(
        f"{label}-series",
        series_figure(fit, names),
        f"{capital(subject)} by year{f', with {INTERVAL}s by the delta method' * banded}.",
        f"Line charts of {subject} {charts.against_year(model)}. {' '.join(ranges)}",
    )


def series_figure(fit: Fit, names: Sequence[str]) -> Figure:
    fig, axes = year_panels(len(names), 1)
    for ax, name in zip(axes, names, strict=True):
        rows = fit.series(name, LEVEL)
        given = fit.converged and not (rows["se"] > 0).any()
        charts.draw_estimate(ax, rows, "Assumed" if given else "Estimate")
        if name == "estimated_catch":
            catch = fit.model.catch
            ax.plot(catch["year"], catch["catch"], "o", c=COLOURS[1], ms=3.5, label="Reported")
        ax.set_ylabel(axis_label(fit.model, name).replace(" (", "\n("))
        charts.from_zero(ax)
    fig.align_ylabels()
    legend(fig)
    return fig
