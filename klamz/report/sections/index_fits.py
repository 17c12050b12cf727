"""Each index against what the model expects of it, with its residuals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from klamz.analysis.result import Fit
from klamz.report.charts import GREY, INTERVAL, decimals, from_zero, span
from klamz.report.document import Section
from klamz.report.sections.data import _axis_label
from klamz.report.style import COLOURS, legend, log_axis, new_figure, year_axis
from klamz.report.text import count, italic, listing, number, ref
from klamz.survey.swept_area import lognormal_interval

_PER_FIGURE = 5
_WIDE_RANGE = 15  # an index that varies by more than this factor is drawn on a log scale


def root_mean_square(values: pd.Series) -> float:
    return float(np.sqrt((values**2).mean()))


def add_index_fits(section: Section, fit: Fit) -> None:
    residuals = fit.residuals
    names = list(residuals["index"].unique())
    pages = {
        f"index-fits-{n}" if n > 1 else "index-fits": names[start : start + _PER_FIGURE]
        for n, start in enumerate(range(0, len(names), _PER_FIGURE), 1)
    }
    section.heading("Indices")
    section.paragraph(
        f"{listing(map(ref, pages))} {'sets' if len(pages) == 1 else 'set'} each index against the "
        f"model's prediction, and {ref('index-residuals')} summarises the residuals. "
        + _findings(fit)
    )
    for label, page in pages.items():
        rows = residuals[residuals["index"].isin(page)]
        ranges = "; ".join(
            f"{name} runs {span(own['observed'])}, with residuals {span(own['standardised'])}"
            for name, own in rows.groupby("index", sort=False)
        )
        section.figure(
            label,
            index_figure(fit, page),
            f"Observed and predicted indices (left), with each observation's {INTERVAL} from its "
            "CV, and standardised residuals (right): ln(observed / predicted) over its standard "
            "deviation." + ("" if rows["active"].all() else " Open points have no weight."),
            f"Point and line charts of observed and predicted index values "
            f"against year, {rows['year'].min()} to {rows['year'].max()}, each beside a stem chart "
            f"of its residuals: {ranges}.",
        )
    data = pd.DataFrame(
        {
            "index": name,
            "observations": len(rows),
            "fitted": rows["active"].sum(),
            "rms_log_residual": root_mean_square(rows["residual"]),
            "rms_standardised": root_mean_square(rows["standardised"]),
        }
        for name, rows in residuals.groupby("index", sort=False)
    )
    shown = data.assign(**{name: data[name].map(decimals) for name in data.filter(like="rms")})
    headings = ["Index", "Observations", "With weight", "RMS, log scale", "RMS, standardised"]
    section.table(
        "index-residuals",
        shown.set_axis(headings, axis=1),
        "Root mean square (RMS) residuals. The standardised RMS is near 1 where an index scatters "
        "about the model as much as its CVs imply.",
        data,
    )


def _findings(fit: Fit) -> str:
    residuals = fit.residuals
    active, sentences = residuals[residuals["active"]], []
    if fit.converged and len(active):
        rms = root_mean_square(active["standardised"])
        scatter = "more than" if rms > 1.25 else "less than" if rms < 0.8 else "about as much as"
        worst = active.loc[active["standardised"].abs().idxmax()]
        sentences.append(
            f"Over {count(len(active), 'fitted observation')}, the standardised residuals have a "
            f"root mean square of {number(rms, 2)}, so the data scatter about the model {scatter} "
            f"their CVs imply. The largest is {decimals(worst['standardised'])}, for "
            f"{italic(worst['index'])} in {worst['year']}."
        )
        if rms > 1.25:
            sentences.append("The intervals take the CVs as given, and may be too narrow.")
    if idle := [name for name in residuals["index"].unique() if name not in set(active["index"])]:
        sentences.append(
            f"The residuals of {listing(map(italic, idle))} have no weight in the fit."
        )
    return " ".join(sentences)


def index_figure(fit: Fit, names: Sequence[str]) -> Figure:
    """A row for each index: observed and predicted values, and standardised residuals."""
    fig, axes = new_figure(len(names), 2, min(1.1 + 1.5 * len(names), 8), sharex="row")
    for name, left, right in zip(names, axes[::2], axes[1::2], strict=True):
        rows = fit.residuals[fit.residuals["index"] == name].sort_values("year")
        year, residual = rows["year"], rows["standardised"]
        bounds = lognormal_interval(rows["observed"], rows["cv"])
        left.vlines(year, *bounds, color=GREY, lw=0.7, label=INTERVAL)
        left.plot(year, rows["expected"], ".-", color=COLOURS[0], ms=4, label="Predicted")
        right.axhline(0, color=GREY, lw=0.8)
        right.vlines(year, 0, residual, color=GREY, lw=0.7)
        for active, own in rows.groupby("active"):
            style = {"color": "black", "mfc": "black" if active else "white", "ms": 3.5}
            label = "Observed" if active else "Observed, no weight"
            left.plot(own["year"], own["observed"], "o", label=label, **style)  # type: ignore[arg-type]
            right.plot(own["year"], own["standardised"], "o", **style)  # type: ignore[arg-type]
        left.set_title(name, loc="left")
        left.set_ylabel(_axis_label(fit.model, name).replace(" (", "\n("))
        if rows["observed"].max() > _WIDE_RANGE * rows["observed"].min():
            log_axis(left)
            left.yaxis.set_minor_locator(NullLocator())
            left.set_title("log scale", loc="right", color=GREY, fontsize=8)
        else:
            from_zero(left)
        reach = 1.15 * max([2, *residual[np.isfinite(residual)].abs()])
        right.set(ylabel="Residual\n(SDs)", ylim=(-reach, reach))
        for ax in (left, right):
            year_axis(ax)
            ax.locator_params(axis="x", nbins=5)
        left.set_xlim(year.min() - 1, year.max() + 1)
    fig.align_ylabels()
    legend(fig)
    return fig
