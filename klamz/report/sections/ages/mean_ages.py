"""Mean age in each sample against the model's, and the weights that follow from it."""

from statistics import NormalDist

import pandas as pd
from matplotlib.figure import Figure

from klamz.analysis.result import Fit
from klamz.report import charts
from klamz.report.charts import GREY, INTERVAL, LEVEL, decimals
from klamz.report.document import Section
from klamz.report.style import COLOURS, legend
from klamz.report.text import count, italic, listing, number, ref
from klamz.report.year_panels import year_panels

_Z = NormalDist().inv_cdf((1 + LEVEL) / 2)
_FAR = 2  # a weight beyond this factor from 1 is remarked on


def mean_ages_section(fit: Fit) -> Section | None:
    if (means := fit.tables.get("mean_ages")) is None:
        return None
    means = means.assign(inside=(means["observed"] - means["expected"]).abs() <= _Z * means["se"])
    data = means.groupby("source", sort=False, as_index=False).agg(
        years=("year", "size"), sample_size=("sample_size", "mean"), inside=("inside", "sum")
    )
    data = data.merge(fit.tables["francis_weights"])
    section = charts.flagged(fit, "Mean age and the weight of the samples", "mean-age")
    text = (
        f"{ref('mean-age-series')} sets each sample's mean age against the model's. The Francis "
        f"weight ({ref('francis-weights')}) is the multiplier on the sample sizes that would make "
        "their scatter match the misfit in mean age. It is a diagnostic, and is not applied."
    )
    if fit.converged:
        text += (
            f" The prediction is within the {INTERVAL} in {data['inside'].sum()} of "
            f"{count(len(means), 'sample')}."
        )
        for far, verdict in (
            (data["weight"] < 1 / _FAR, "much more weight than their fit supports"),
            (data["weight"] > _FAR, "much less weight than their fit would allow"),
        ):
            if far.any():
                text += f" The ages from {listing(map(italic, data['source'][far]))} get {verdict}."
    ranges = "; ".join(
        f"for {source} it runs {charts.span(rows['observed'])} years"
        for source, rows in means.groupby("source", sort=False)
    )
    section.paragraph(text).figure(
        "mean-age-series",
        mean_age_figure(fit),
        f"Observed and predicted mean age, with {INTERVAL}s from the sample sizes given. The plus "
        "group counts at its youngest age.",
        f"Point and line charts of mean age against year: {ranges}.",
    )
    shown = {
        "Source": data["source"],
        "Years": data["years"],
        "Mean sample size": data["sample_size"].map(number),
        "Years within the interval": data["inside"],
        "Francis weight": data["weight"].map(decimals),
        "Implied sample size": (data["weight"] * data["sample_size"]).map(number),
    }
    caption = (
        "Sample sizes and Francis weights. A weight below 1 means that the sample sizes are too "
        "large (Francis 2011)."
    )
    return section.table("francis-weights", pd.DataFrame(shown), caption, data)


def mean_age_figure(fit: Fit) -> Figure:
    sources = fit.tables["mean_ages"].groupby("source", sort=False)
    fig, axes = year_panels(len(sources), 1 if len(sources) < 5 else 2)
    for ax, (source, rows) in zip(axes, sources, strict=True):
        year, seen, reach = rows["year"], rows["observed"], _Z * rows["se"]
        ax.vlines(year, seen - reach, seen + reach, color=GREY, lw=0.7, label=INTERVAL)
        ax.plot(year, rows["expected"], ".-", color=COLOURS[0], ms=4, label="Predicted")
        ax.plot(year, seen, "o", color="black", ms=3, label="Observed")
        ax.set_title(str(source), loc="left")
        ax.set_ylabel("Mean age (years)")
    fig.align_ylabels()
    legend(fig)
    return fig
