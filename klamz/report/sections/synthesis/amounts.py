"""Fits to discards, mean body size, size at age and tag returns."""

import numpy as np
import pandas as pd

from klamz.analysis.result import Fit
from klamz.report import charts
from klamz.report.charts import INTERVAL
from klamz.report.composition_charts import (
    LARGE,
    Z,
    bubble_area,
    draw_composition,
    draw_fit,
    draw_residuals,
    residual_legend,
)
from klamz.report.document import Section
from klamz.report.sections.synthesis import shared
from klamz.report.sections.synthesis.shared import PARTITIONS, pages, panels, synthesis, titled
from klamz.report.style import legend
from klamz.report.text import count, listing, number, percent, ref

_SIZES = {True: "weight (kg)", False: "length (cm)"}


def amounts_section(fit: Fit) -> Section | None:
    model, tables = synthesis(fit), fit.tables
    named = {"discard": "discards", "body_size": "mean body size", "size_at_age": "size at age"}
    if not (kinds := [words for kind, words in named.items() if f"{kind}_fits" in tables]):
        return None
    section = charts.flagged(fit, f"Fit to {listing(kinds)}", "other-data")
    if (rows := tables.get("discard_fits")) is not None:
        counted = {fleet.name for fleet in model.setup.data.fleets if fleet.in_numbers}
        units = np.where(rows["fleet"].isin(counted), model.recruitment_units, model.units)
        units = np.select(
            [rows["units"] == 2, rows["units"] == 3], ["fraction", model.recruitment_units], units
        )
        rows = rows.assign(title=rows["fleet"] + " (" + units + ")")
        add_series_fits(section, fit, rows, "discards", "discards")
    if (rows := tables.get("body_size_fits")) is not None:
        title = rows["fleet"] + rows["partition"].map(PARTITIONS)
        rows = rows.assign(title=title + ": " + rows["weight"].map(_SIZES))
        add_series_fits(section, fit, rows, "body-size", "mean body sizes")
    if (rows := tables.get("size_at_age_fits")) is not None and len(rows):
        _add_size_at_age(section, fit, rows)
    return section


def _scatter(fit: Fit, rows: pd.DataFrame) -> str:
    """A sentence on the residuals of the fitted rows."""
    rows = rows[rows["fitted"] & (rows["emphasis"] > 0)]
    if rows.empty or not fit.converged:
        return ""
    with np.errstate(all="ignore"):
        logged = np.log(rows["observed"] / rows["expected"])
    gap = np.where(rows.get("lognormal", False), logged, rows["observed"] - rows["expected"])
    far = (np.abs(gap) > LARGE * rows["sd"]).mean()
    return (
        f" Of {count(len(rows), 'fitted observation')}, {percent(far)} lie more than {LARGE} "
        "standard deviations from the prediction."
    )


def add_series_fits(
    section: Section, fit: Fit, rows: pd.DataFrame, label: str, subject: str
) -> None:
    """Observed and predicted values by year, in a panel for each `title`."""
    rows = rows.assign(time=shared.when(synthesis(fit), rows)).sort_values("time", kind="stable")
    figures = dict(pages({str(k): own for k, own in rows.groupby("title")}, 8, f"{label}-fits"))
    section.paragraph(
        f"The {subject} are set against the model's in {listing(map(ref, figures))}."
        + _scatter(fit, rows)
    )
    for name, page in figures.items():
        fig, axes = panels(list(page), 2, 1.8)
        for ax, own in zip(axes, page.values(), strict=True):
            draw_fit(ax, own["time"], own, Z * own["sd"])
            if len(idle := own[~own["fitted"] | (own["emphasis"] == 0)]):
                ax.plot(idle["time"], idle["observed"], "ko", mfc="w", ms=3.5, label="Not fitted")
            shared.mark_years(ax)
        legend(fig)
        ranges = "; ".join(f"{k} runs {charts.span(own['observed'])}" for k, own in page.items())
        caption = f"Observed and predicted {subject}, with each observation's {INTERVAL}."
        section.figure(name, fig, caption, f"Point and line charts against year: {ranges}.")


def _add_size_at_age(section: Section, fit: Fit, rows: pd.DataFrame) -> None:
    model = synthesis(fit)
    groups = {
        f"{titled(fleet, shared.sex_name(model, sex))}: {_SIZES[bool(weight)]}": own
        for (fleet, sex, weight), own in rows.groupby(["fleet", "sex", "weight"], sort=False)
    }
    figures = dict(pages(groups, 4, "size-at-age"))
    section.paragraph(
        f"Mean size at age is set against the model's in {listing(map(ref, figures))}."
        + _scatter(fit, rows)
    )
    for name, page in figures.items():
        fig, axes = panels([text for title in page for text in (title, "Residuals")], 2)
        for left, right, own in zip(axes[::2], axes[1::2], page.values(), strict=True):
            sums = own[["observed", "expected"]].mul(own["n"], axis=0).groupby(own["age"]).sum()
            means = sums.div(own.groupby("age")["n"].sum(), axis=0)
            error = ((own["n"] * own["sd"]) ** 2).groupby(own["age"]).sum() ** 0.5
            draw_fit(left, means.index, means, Z * error / own.groupby("age")["n"].sum())
            left.set_xlabel("Age")
            residuals = (own["observed"] - own["expected"]) / own["sd"]
            draw_residuals(right, residuals.set_axis([own["year"], own["age"]]), 12)
            right.set_ylabel("Age")
            right.margins(0.1)
            shared.mark_years(right)
        legend(fig, ncols=4)
        section.figure(
            name,
            fig,
            "Mean size at age over all years, weighted by sample size (left), and each "
            "observation's residual in standard errors (right).",
            f"Charts of size against age, and bubble charts of residuals, for {listing(page)}.",
        )


def tags_section(fit: Fit) -> Section | None:
    model = synthesis(fit)
    if (tags := model.setup.data.tags) is None or "tag_fits" not in fit.tables:
        return None
    rows, section = fit.tables["tag_fits"], charts.flagged(fit, "Fit to the tag returns", "tags")
    if (rows := rows[rows["fitted"]]).empty:
        return section.paragraph("No tags were at liberty beyond the period of mixing.")
    seen, expected = (rows[name].sum() for name in ("observed", "expected"))
    finding = f"{seen:,.0f} returns were observed, and {number(expected)} are predicted."
    section.paragraph(
        f"{tags.releases['number'].sum():,.0f} tags were released in "
        f"{count(len(tags.releases), 'group')}. After {count(tags.mixing, 'season')} for mixing, "
        f"{finding} See {ref('tag-returns')} and {ref('tag-residuals')}."
    )
    released = tags.releases.iloc[rows["group"] - 1]
    time = model.plan.time(released["year"], released["season"]) + rows["period"]
    rows = rows.assign(year=model.years[0] + time // model.plan.layout.seasons)
    axes_by = {"year": "Year", "period": "Seasons at liberty", "group": "Release group"}
    fig, axes = panels(["", "", "", ""], 2, 1.9)
    for ax, (column, label) in zip(axes, axes_by.items(), strict=False):
        sums = rows.groupby(column)[["observed", "expected"]].sum()
        edges = np.arange(sums.index[0], sums.index[-1] + 2)
        draw_composition(ax, sums.reindex(edges[:-1], fill_value=0), edges - 0.5)
        ax.set(xlabel=label, ylabel="Returns")
        ax.locator_params(axis="x", integer=True)
    sums = rows.groupby("fleet", sort=False)[["observed", "expected"]].sum()
    axes[3].barh(sums.index, sums["observed"], color="#bbbbbb")
    axes[3].plot(sums["expected"], sums.index, "o")
    axes[3].set_yticks(range(len(sums)), list(sums.index))
    axes[3].set_xlabel("Returns")
    legend(fig)
    caption = (
        "Tag returns by year, time at liberty, release group and fleet. Returns after "
        f"{count(tags.periods, 'season')} at liberty count at that time."
    )
    section.figure("tag-returns", fig, caption, f"Four bar and line charts of returns. {finding}")

    cells = rows.groupby(["group", "period"])[["observed", "expected"]].sum()
    residuals = (cells["observed"] - cells["expected"]) / np.sqrt(cells["expected"].clip(1))
    fig, (ax,) = panels([""], 1, 2.4)
    draw_residuals(ax, residuals, bubble_area(len(tags.releases), tags.periods + 1, 2.4) / 3)
    ax.set(xlabel="Release group", ylabel="Seasons at liberty")
    ax.locator_params(integer=True)
    residual_legend(fig)
    return section.figure(
        "tag-residuals",
        fig,
        "Observed less predicted returns, over the square root of the prediction or of 1, "
        "whichever is larger. This takes no account of overdispersion.",
        f"Bubble chart by release group and time at liberty, {charts.span(residuals)}.",
    )
