"""Whether the compositions get the weight that their fit supports."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from klamz.analysis.result import Fit
from klamz.report import charts
from klamz.report.charts import GREY, INTERVAL, decimals
from klamz.report.composition_charts import Z, draw_fit, weight_verdicts
from klamz.report.document import Section
from klamz.report.sections.synthesis import shared
from klamz.report.sections.synthesis.samples import Source, sources
from klamz.report.style import COLOURS, legend, log_axis
from klamz.report.text import listing, number, ref

_KINDS = {"length": "lengths", "size": "sizes", "age": "ages", "conditional": "ages at length"}


def sample_weights_section(fit: Fit) -> Section | None:
    if not (own := [source for source in sources(fit) if source.fitted]):
        return None
    data = pd.DataFrame(_summary(source) for source in own)
    figures = dict(shared.pages({f"{s.name}: {_KINDS[s.kind]}": s for s in own}, 5, "mean-size"))
    section = charts.flagged(fit, "The weight of the samples", "mean-age")
    text = (
        f"Each sample's mean length or age is set against the model's in "
        f"{listing(map(ref, figures))}. The Francis weight ({ref('francis-weights')}) is the "
        "further multiplier on the sample sizes that would make their scatter match that misfit. "
        "The McAllister-Ianelli weight comes from the misfit in each bin. Neither is applied."
    )
    for kind, rows in data.groupby("data", sort=False) if fit.converged else ():
        text += weight_verdicts(str(kind), rows["source"], rows["francis"])
    section.paragraph(text)
    shown = {
        "Source": data["source"],
        "Data": data["data"],
        "Samples": data["samples"],
        "Input size": data["input_n"].map(number),
        "Adjusted size": data["n"].map(number),
        "Effective size": data["effective_n"].map(number),
        "McAllister-Ianelli": (data["effective_n"] / data["n"]).map(decimals),
        "Francis": data["francis"].map(decimals),
    }
    caption = (
        "Mean sample sizes, and weights on the adjusted sizes. The adjusted size includes any "
        "variance adjustment and Dirichlet-multinomial parameter, and the effective size is a "
        "harmonic mean. A weight below 1 means that the sizes are too large (Francis 2011)."
    )
    section.table("francis-weights", pd.DataFrame(shown), caption, data)
    for label, page in figures.items():
        section.figure(
            label,
            weights_figure(list(page), list(page.values())),
            f"Observed and predicted means, with {INTERVAL}s from the adjusted sample sizes "
            "(left). Effective against adjusted sample size, on log scales (right).",
            f"Charts of the mean against year, and scatter plots of sample size: {listing(page)}.",
        )
    return section


def _summary(source: Source) -> dict[str, object]:
    rows = source.samples
    return {
        "source": source.name,
        "data": _KINDS[source.kind],
        "samples": len(rows),
        "input_n": rows["input_n"].mean(),
        "n": rows["n"].mean(),
        "effective_n": 1 / (1 / rows["effective_n"]).mean(),
        "francis": source.francis_weight,
    }


def weights_figure(titles: Sequence[str], own: Sequence[Source]) -> Figure:
    fig, axes = shared.panels([text for title in titles for text in (title, "")], 2, 1.5)
    for left, right, source in zip(axes[::2], axes[1::2], own, strict=True):
        means, rows = source.yearly_means, source.samples.query("n > 0 and 0 < effective_n < 1e9")
        draw_fit(left, means["time"], means, Z * means["se"])
        left.set_ylabel(f"Mean {source.measure}".replace(" (", "\n("))
        shared.mark_years(left)
        right.set_visible(len(rows) > 0)
        if len(rows):
            ends = [rows["n"].min() / 1.5, rows["n"].max() * 1.5]
            right.plot(ends, ends, "--", color=GREY, lw=0.8, label="Equal sizes")
            right.plot(rows["n"], rows["effective_n"], "o", color=COLOURS[2], ms=3, alpha=0.6)
            right.set(xlabel="Adjusted size", ylabel="Effective size")
            log_axis(right, "x")
            log_axis(right)
            right.tick_params(labelsize=7)
    fig.align_ylabels()
    legend(fig)
    return fig
