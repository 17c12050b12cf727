"""The bootstrap's uncertainty beside the delta method's, and why the two differ."""

import pandas as pd
from matplotlib.figure import Figure

from klamz.analysis.bootstrap import Bootstrap
from klamz.analysis.residuals import root_mean_square
from klamz.analysis.result import Fit
from klamz.report import charts
from klamz.report.charts import INTERVAL, LEVEL, capital, noun
from klamz.report.document import Section
from klamz.report.style import COLOURS, legend
from klamz.report.text import bold, count, listing, number, percent, ref
from klamz.report.year_panels import year_panels

_SIMILAR = 1.25  # CVs within this factor of one another are said to agree
_MANY_FAILURES = 0.1


def bootstrap_section(bootstrap: Bootstrap) -> Section:
    fit, total, failures = bootstrap.fit, len(bootstrap.converged), bootstrap.failures
    model, section = fit.model, Section("Bootstrap", "bootstrap")
    if not fit.converged:
        return section.note("The fit did not converge, so there is no bootstrap.")
    failed = f"{failures:,} failed, and the statistics leave {'them' if failures > 1 else 'it'} out"
    section.paragraph(
        "The bootstrap resamples the standardised index residuals, rebuilds the indices from them "
        f"and refits the model. Of {count(total, 'replicate')} (seed {bootstrap.seed}), "
        f"{failed if failures else 'none failed'}."
    )
    if total - failures < 2:
        return section.note("Too few replicates converged to measure their spread.")
    if failures > _MANY_FAILURES * total:
        section.note(
            f"{bold('The bootstrap statistics may be biased.')} {percent(failures / total)} of the "
            "replicates failed. Failures are seldom a random sample, so the CVs and intervals from "
            "those that remain may be too narrow, and their mean may be shifted."
        )
    table = bootstrap.statistics(LEVEL)
    section.paragraph(_comparison(fit, table, failures > _MANY_FAILURES * total))
    subject = listing(noun(model, name) for name in model.key_series)
    ranges = " ".join(
        f"For {noun(model, str(name))}, bootstrap CVs run from {percent(rows['cv'].min())} to "
        f"{percent(rows['cv'].max())}, and delta CVs from {percent(rows['delta_cv'].min())} to "
        f"{percent(rows['delta_cv'].max())}."
        for name, rows in table.groupby("series", sort=False)
    )
    section.figure(
        "bootstrap-series",
        bootstrap_figure(fit, table),
        f"The {INTERVAL}s (left) and CVs (right) of {subject}, by the delta method and from "
        f"{count(total - failures, 'bootstrap replicate')}.",
        f"Line charts of {subject} with two intervals, and of their CVs, "
        f"{charts.against_year(model)}. {ranges}",
    )
    data = pd.DataFrame({"year": model.years})
    shown = data.rename(columns={"year": "Year"})
    for name in model.key_series:
        rows = data[["year"]].merge(table[table["series"] == name], how="left")
        for method, column in (("bootstrap", "cv"), ("delta", "delta_cv")):
            data[f"{name}_{method}_cv"] = rows[column]
            shown[f"{capital(noun(model, name))}, {method}"] = list(map(percent, rows[column]))
    caption = "CVs by the bootstrap and by the delta method."
    return section.table("bootstrap-cvs", shown, caption, data)


def _comparison(fit: Fit, table: pd.DataFrame, biased: bool) -> str:
    model = fit.model
    rows = table[table["series"] == model.stock_series]
    ours, delta = rows["cv"].median(), rows["delta_cv"].median()
    narrower, wider = ours < delta / _SIMILAR, ours > delta * _SIMILAR
    verdict = "is narrower" if narrower else "is wider" if wider else "gives much the same spread"
    sources = {
        "the prior on Q": any(key.startswith("q_prior.") for key in fit.terms),
        "the penalty on recruitment": "recruitment" in fit.terms,
        "the other priors and data": any(
            term.role in ("prior", "data") and not key.startswith(("q_prior.", "recruitment"))
            for key, term in fit.terms.items()
        ),
    }
    held = listing(name for name, used in sources.items() if used) or "all but the indices"
    sentences = [
        f"The median CV of {noun(model, model.stock_series)} over the years is {percent(ours)} by "
        f"the bootstrap and {percent(delta)} by the delta method, so the bootstrap {verdict} "
        f"({ref('bootstrap-series')}, {ref('bootstrap-cvs')}).",
        f"The two measure different things. A residual bootstrap holds {held} fixed in every "
        "replicate. That leaves out uncertainty which the delta method includes.",
    ]
    rms = root_mean_square(fit.residuals["standardised"][fit.residuals["active"]])
    if rms > _SIMILAR or rms < 1 / _SIMILAR:
        sentences.append(
            f"The bootstrap also takes its noise from the residuals, which are {number(rms, 2)} "
            f"times the size that the indices' CVs imply; that {'widens' if rms > 1 else 'narrows'}"
            " it beside the delta method, which takes the CVs as given."
        )
    if narrower:
        sentences.append("The delta-method intervals are therefore the safer guide.")
    elif wider:
        sentences.append("The delta-method intervals may therefore understate the uncertainty.")
    last = rows.iloc[-1]
    sentences.append(
        f"In {last['year']}, the replicates' mean is {percent(abs(last['bias']), 1)} "
        f"{'above' if last['bias'] > 0 else 'below'} the estimate"
        f"{', which may owe much to the failures' if biased else ''}."
    )
    return " ".join(sentences)


def bootstrap_figure(fit: Fit, table: pd.DataFrame) -> Figure:
    """A row for each series of `table`, from `Bootstrap.statistics`: its intervals and its CVs."""
    names = fit.model.key_series
    fig, axes = year_panels(2 * len(names), 2)
    for name, left, right in zip(names, axes[::2], axes[1::2], strict=True):
        rows, base = table[table["series"] == name], fit.series(name, LEVEL)
        left.plot(base["year"], base["value"], color="black", lw=1.2, label="Estimate")
        band = base["year"], base["lower"], base["upper"]
        left.fill_between(*band, color=COLOURS[0], alpha=0.2, lw=0, label="Delta interval")
        left.plot(rows["year"], rows[["lower", "upper"]], "--", color=COLOURS[1], lw=1)
        right.plot(rows["year"], 100 * rows["delta_cv"], color=COLOURS[0], label="Delta CV")
        label = "Bootstrap interval or CV"
        right.plot(rows["year"], 100 * rows["cv"], "--", color=COLOURS[1], label=label)
        left.set_ylabel(charts.axis_label(fit.model, name))
        right.set_ylabel("CV (%)")
        charts.from_zero(left)
        charts.from_zero(right)
    axes[-1].locator_params(axis="x", nbins=5)
    fig.align_ylabels()
    legend(fig)
    return fig
