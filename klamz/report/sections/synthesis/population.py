"""The stock and its fishery through time: depletion, SPR, fleets, numbers at age and areas."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from klamz.analysis.result import Fit
from klamz.report import charts
from klamz.report.charts import GREY, INTERVAL, LEVEL, capital, noun
from klamz.report.composition_charts import bubble_area, draw_numbers
from klamz.report.document import Section
from klamz.report.sections.synthesis import shared
from klamz.report.sections.synthesis.shared import colours, past, synthesis
from klamz.report.style import COLOURS, legend
from klamz.report.text import italic, listing, number, percent, ref
from klamz.report.year_panels import year_panels


def depletion_section(fit: Fit) -> Section:
    model, points = synthesis(fit), synthesis(fit).setup.benchmarks
    targets = {"depletion": points.biomass_target * (points.option not in (0, 2))}
    targets["spr"] = points.spr_target * bool(points.option)
    fig, axes = year_panels(2, 1)
    findings = []
    for ax, (name, target) in zip(axes, targets.items(), strict=True):
        rows, words = fit.series(name, LEVEL), capital(noun(model, name))
        charts.draw_estimate(ax, rows)
        if target:
            ax.axhline(target, color=GREY, ls="--", lw=1, label="Target in the forecast file")
        ax.set_ylabel(words)
        charts.from_zero(ax)
        last, lowest = rows.iloc[-1], rows.loc[rows["value"].fillna(np.inf).idxmin()]
        text = f"{words} in {last['year']:.0f} is {percent(last['value'])}"
        if last["se"] > 0:
            text += f" ({INTERVAL} {percent(last['lower'])}–{percent(last['upper'])})"
        findings.append(
            f"{text}. Its lowest was {percent(lowest['value'])}, in {lowest['year']:.0f}."
        )
    legend(fig)
    section = charts.flagged(fit, "Depletion and spawning potential", "depletion")
    section.paragraph(
        f"Depletion ({ref('depletion-series')}) is {noun(model, 'ssb')} over its virgin level of "
        f"{number(float(fit.values['B_unfished']))} {charts.stock_unit(model)}. The spawning "
        "potential ratio (SPR) is the share of a recruit's unfished lifetime spawning that would "
        "remain under a year's fishing."
    )
    return section.bullets(findings if fit.converged else []).figure(
        "depletion-series",
        fig,
        f"Depletion and SPR{f', with {INTERVAL}s' * charts.has_errors(fit)}.",
        f"Line charts of depletion and SPR {charts.against_year(model)}. {' '.join(findings)}",
    )


def _draw_columns(ax: Axes, table: pd.DataFrame, label: str, stacked: bool = False) -> None:
    """A line, or a layer of bars, for each column of a table by year."""
    base = np.zeros(len(table))
    for name, colour, dashes in zip(table, colours(table.shape[1]), cycle(("-", "--"))):
        if stacked:
            ax.bar(table.index, table[name], 0.9, bottom=base, color=colour, label=name)
            base = base + table[name].to_numpy()
        else:
            ax.plot(table.index, table[name], dashes, color=colour, lw=1.3, label=name)
    ax.set_ylabel(label)
    charts.from_zero(ax)


def fleets_section(fit: Fit) -> Section | None:
    model, rows = synthesis(fit), past(fit, "catch")
    if not rows["dead_biomass"].sum() > 0:
        return None
    pope = model.plan.pope_limit is not None
    lasting = 1 if pope else model.plan.layout.durations[rows["season"] - 1]
    rows = rows.assign(F=rows["F"] * lasting, lost=rows["dead_biomass"] - rows["retained_biomass"])
    columns = {"retained_biomass": f"Landings ({model.units})"}
    if rows["lost"].sum() > 1e-4 * rows["dead_biomass"].sum():
        columns["lost"] = f"Dead discards ({model.units})"
    columns["F"] = "Harvest rate" if pope else "F (per year)"
    fig, axes = year_panels(len(columns), 1)
    for ax, (name, label) in zip(axes, columns.items(), strict=True):
        table = rows.pivot_table(name, "year", "fleet", "sum", sort=False)
        _draw_columns(ax, table, label, stacked=name != "F")
    fig.align_ylabels()
    legend(fig)
    shares = rows.groupby("fleet")["dead_biomass"].sum() / rows["dead_biomass"].sum()
    text = f"{ref('fleet-series')} divides the catch and the fishing among the fleets."
    if len(shares) > 1:
        text += f" {italic(shares.idxmax())} took {percent(shares.max())} of the dead catch."
    kinds = {fleet.name: fleet.kind for fleet in model.setup.data.fleets}
    given = rows[(rows["observed"] > 0) & (rows["fleet"].map(kinds) == "catch")]
    if len(gap := (given["expected"] / given["observed"] - 1).dropna()):
        worst = given.loc[gap.abs().idxmax()]
        text += (
            f" The model's landings depart from those reported by at most "
            f"{percent(gap.abs().max(), 1)}, for {italic(worst['fleet'])} in {worst['year']}."
            if gap.abs().max() > 0.001
            else " The model's landings match those reported to within 0.1%."
        )
    section = charts.flagged(fit, "Catch and F by fleet", "fleets").paragraph(text)
    return section.figure(
        "fleet-series",
        fig,
        "The model's catch in weight by fleet, and each fleet's rate of fishing on fully selected "
        "fish, over the whole year.",
        f"Stacked bars of catch, and a line of F for each fleet, {charts.against_year(model)}.",
    )


def numbers_section(fit: Fit) -> Section:
    model, rows = synthesis(fit), past(fit, "numbers_at_age").query("season == 1")
    sexes = {
        capital(shared.sex_name(model, sex)): own.groupby(["year", "age"])["numbers"].sum()
        for sex, own in rows.groupby("sex")
    }
    largest = max(cells.max() for cells in sexes.values())
    scale = 2.5 * bubble_area(len(model.years), len(model.plan.layout.ages), 2.8) / largest
    fig, axes = shared.panels(list(sexes), 1, 2.8)
    for ax, cells in zip(axes, sexes.values(), strict=True):
        draw_numbers(ax, cells, scale, largest, model.recruitment_units)
        grid = cells.unstack()
        mean = grid @ grid.columns.to_numpy() / grid.sum(axis=1)
        ax.plot(mean, color=COLOURS[1], lw=1.2, label="Mean age")
        ax.set_ylabel("Age")
        ax.locator_params(axis="y", integer=True)
    legend(fig, borderpad=1, handletextpad=1.2)
    strongest = fit.series("recruitment").nlargest(3, "value")
    classes = listing(f"{row.year} ({number(row.value)})" for row in strongest.itertuples())  # type: ignore[arg-type]
    finding = f" The strongest, in {model.recruitment_units}, are those of {classes}."
    finding *= len(fit.tables["recruitment_deviations"]) > 0
    section = charts.flagged(fit, "Numbers at age", "numbers")
    section.paragraph(
        f"A year class runs up a diagonal of {ref('numbers-bubbles')}.{finding * fit.converged}"
    )
    return section.figure(
        "numbers-bubbles",
        fig,
        "Numbers at age at the start of each year, in all areas. A bubble's area is in proportion "
        "to them, and the oldest age is a plus group.",
        f"Bubble chart of numbers by age {charts.against_year(model)}.{finding}",
    )


def areas_section(fit: Fit) -> Section | None:
    model = synthesis(fit)
    if model.setup.data.areas == 1:
        return None
    rows, names = past(fit, "areas"), ["ssb", "biomass", "recruitment"]
    fig, axes = year_panels(len(names), 1)
    for ax, name in zip(axes, names, strict=True):
        table = rows.pivot_table(name, "year", "area").add_prefix("Area ")
        _draw_columns(ax, table, charts.panel_label(model, name))
    fig.align_ylabels()
    legend(fig)
    last = rows[rows["year"] == model.years[-1]].set_index("area")["ssb"]
    shares = listing(f"{percent(x)} in area {area}" for area, x in (last / last.sum()).items())
    finding = f" In {model.years[-1]}, {noun(model, 'ssb')} is {shares}."
    subject = listing(noun(model, name) for name in names)
    section = charts.flagged(fit, "The stock by area", "areas")
    section.paragraph(f"{ref('area-series')} follows each area.{finding * fit.converged}")
    alt = f"Line charts of {subject} {charts.against_year(model)}.{finding}"
    return section.figure("area-series", fig, f"{capital(subject)} by area.", alt)
