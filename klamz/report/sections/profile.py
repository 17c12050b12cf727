"""The likelihood profile over Q: which parts of the objective set the scale of the stock."""

import pandas as pd
from matplotlib.figure import Figure

from klamz.analysis.profile import profile
from klamz.analysis.result import Fit
from klamz.report import charts
from klamz.report.charts import GREY, axis_label, component_name, decimals, noun
from klamz.report.document import Section
from klamz.report.style import COLOURS, legend, log_axis, new_figure
from klamz.report.text import count, italic, number, ref

_DRAWN = 6  # components with a line of their own; the rest are summed
_SUPPORT = 1.92  # half the 95th percentile of chi-squared with one degree of freedom


def _candidates(fit: Fit) -> list[str]:
    """The indices whose Q is free and scales the stock: those with a prior first, then weight."""
    priors = [name for name in fit.q if f"q_prior.{name}" in fit.terms]
    return [
        name
        for name in [*priors, *fit.residuals["index"][fit.residuals["active"]], *fit.q]
        if not getattr(settings := charts.index_settings(fit.model, name), "fixed_q", None)
        and getattr(settings, "kind", "biomass") in ("biomass", "effort")
    ]


def profiled_index(fit: Fit) -> str:
    return _candidates(fit)[0]


def q_profile(fit: Fit) -> pd.DataFrame | None:
    """The profile over that index's Q. None without such an index, or a minimum to start from."""
    return profile(fit, f"q.{profiled_index(fit)}") if fit.converged and _candidates(fit) else None


def _changes(fit: Fit, table: pd.DataFrame) -> pd.DataFrame:
    """Each component's change from the fit, by Q, with those that vary most first."""
    rows = table[table["converged"]].set_index("value")
    changes = rows[list(fit.components)] - pd.Series(fit.components)
    reach = (changes.max() - changes.min()).sort_values(ascending=False, kind="stable")
    return changes[reach.index[reach > 0]].rename(columns=component_name)


def profile_section(fit: Fit, table: pd.DataFrame | None) -> Section | None:
    if table is None:
        return None
    model, index, rows = fit.model, profiled_index(fit), table[table["converged"]]
    section = Section("Profile over catchability", "profile")
    opening = (
        f"The Q of {italic(index)} was held at {count(len(table), 'value')} "
        f"{charts.span(table['value'])}, and everything else was refitted."
    )
    if lost := len(table) - len(rows):
        opening += f" The profile leaves out {lost} that did not converge."
    if len(rows) < 3:
        return section.paragraph(f"{opening} Too few remain to draw.")
    stock, year = noun(model, model.stock_series), model.years[-1]
    final, rise = rows[f"final_{model.stock_series}"], rows["objective"] - fit.objective
    changes = _changes(fit, table)
    section.paragraph(
        f"{opening} Over the profile, {stock} in {year} runs {charts.span(final)} {model.units} "
        f"({ref('profile-plot')}, {ref('profile-table')}). The objective changes by "
        f"{decimals(rise.iloc[0])} at the lowest Q and {decimals(rise.iloc[-1])} at the highest; a "
        f"rise of {_SUPPORT} marks the edge of a 95% interval. {_drivers(changes)}"
    )
    if rise.min() < -0.01:
        section.note("The profile found a lower objective: the fit is only a local minimum.")
    section.figure(
        "profile-plot",
        profile_figure(fit, table),
        f"Profile over the Q of {italic(index)}: the change in the objective and its components "
        f"from their values at the estimate (left), and {stock} in {year} (right).",
        f"Line charts against Q, {charts.span(rows['value'])} on a log axis. The objective rises "
        f"by up to {decimals(rise.max())} either side of the estimate, {number(fit.q[index])}, and "
        f"{stock} in {year} runs {charts.span(final)} {model.units}.",
    )
    shown = {
        "Q": rows["value"].map(number),
        "Change in objective": rise.map(decimals),
        axis_label(model, model.stock_series): final.map(number),
        axis_label(model, "F"): rows["final_F"].map(number),
    }
    caption = f"The profile over Q, with estimates for {year}."
    return section.table("profile-table", pd.DataFrame(shown), caption, rows)


def _drivers(changes: pd.DataFrame) -> str:
    """Which component rises most at each end of the profile."""
    low, high = (changes.iloc[at].idxmax() for at in (0, -1))
    if low == high:
        return f"The component that most resists both a lower and a higher Q is “{low}”."
    return f"The component that most resists a lower Q is “{low}”, and a higher Q, “{high}”."


def profile_figure(fit: Fit, table: pd.DataFrame) -> Figure:
    model, rows, changes = fit.model, table[table["converged"]], _changes(fit, table)
    index, q = profiled_index(fit), rows["value"]
    fig, (left, right) = new_figure(1, 2, 3.6, width_ratios=[3, 2])
    left.plot(q, rows["objective"] - fit.objective, color="black", lw=2.2, label="Total")
    for name, colour, marker in zip(changes, COLOURS[:_DRAWN], "os^vD<", strict=False):
        left.plot(q, changes[name], color=colour, marker=marker, ms=3, lw=1, label=name)
    if changes.shape[1] > _DRAWN:
        left.plot(q, changes.iloc[:, _DRAWN:].sum(axis=1), "-.", color=GREY, label="All others")
    left.axhline(_SUPPORT, color=GREY, ls="--", lw=0.8, label="Edge of 95% interval")
    left.set_ylabel("Change in objective")
    right.plot(q, rows[f"final_{model.stock_series}"], color="black")
    right.set_ylabel(
        axis_label(model, model.stock_series).replace(" (", f", {model.years[-1]} (", 1)
    )
    charts.from_zero(right)
    for ax in (left, right):
        ax.axvline(fit.q[index], color=GREY, ls=":", lw=1, label="Estimate")
        ax.set_xlabel("Catchability Q (log scale)")
        log_axis(ax, "x")
        ax.tick_params(axis="x", labelrotation=45)
    legend(fig)
    return fig
