"""Indices of abundance, effort, recruitment and depletion."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import autograd.numpy as np
import numpy
import pandas as pd

from klamz.estimate.arrays import Array, Data, columns, linear, part, weighted_sum
from klamz.estimate.stacking import joined
from klamz.likelihood import Term, log_catchability
from klamz.synthesis.likelihoods import misfit
from klamz.synthesis.observations.base import Observed
from klamz.synthesis.observations.sampling import Design, Sample, pooling
from klamz.synthesis.setup.data import DataFile
from klamz.synthesis.setup.parameters import Line
from klamz.synthesis.stock.history import History

if TYPE_CHECKING:
    from klamz.synthesis.model import Synthesis

_NORMAL = -1


def index_table(data: DataFile, last_year: int) -> pd.DataFrame:
    """The records as every model lists its indices. One that is only predicted has no weight."""
    rows = data.indices.rows.sort_values("fleet", kind="stable")
    on_logs = numpy.array(
        [data.fleets[n].index_error != _NORMAL for n in rows["fleet"]], dtype=bool
    )
    with numpy.errstate(all="ignore"):
        cv = numpy.where(
            on_logs, numpy.sqrt(numpy.expm1(rows["se"] ** 2)), rows["se"] / rows["value"].abs()
        )
    return pd.DataFrame(
        {
            "index": pd.Series([data.fleets[n].name for n in rows["fleet"]], dtype=object),
            "year": rows["year"].to_numpy(),
            "value": rows["value"].to_numpy(),
            "cv": cv,
            "timing": (rows["month"].to_numpy() - 1) / 12,
            "weight": 1.0 * (rows["fitted"] & (rows["year"] <= last_year)).to_numpy(),
            "excluded": (on_logs & (rows["value"] <= 0)).to_numpy(),
            "record": rows.index.to_numpy(),
        }
    )


@dataclass(frozen=True)
class Prediction:
    expected: Array
    """On the log scale, unless the errors are normal."""
    sd: Array
    q: Array
    """The base value, (batch, 1)."""


class Indices(Observed):
    def __init__(self, model: "Synthesis") -> None:
        self.listed = listed = model.indices[~model.indices["excluded"]]
        rows = model.plan.data.indices.rows.loc[listed["record"]].assign(partition=2)
        super().__init__(model, "index", rows)
        fleets = self.plan.data.fleets
        self.counts = listed["weight"].to_numpy()
        self.sd = (rows["se"].to_numpy() + self.adjustment(1, 0.0)).clip(1e-3)
        self.units = numpy.array([fleets[n].index_units for n in self.fleet])
        self.design = (
            Design(self.plan, rows[self.units < 2], "se") if (self.units < 2).any() else None
        )
        self.pooling = pooling(rows, "se")
        self.slices = {fleet: at for _, fleet, at in self.by_fleet()}
        self.keys = {}
        for key, fleet, at in self.by_fleet():
            normal, value = (
                fleets[fleet].index_error == _NORMAL,
                listed["value"].to_numpy()[None, at],
            )
            self.keys[fleet] = f"normal_{key}" if normal else key
            self.data[self.keys[fleet]] = value if normal else numpy.log(value)

    def _available(self, history: History) -> Array:
        """(batch, records): what each index is proportional to."""
        found = []
        if self.design:
            sample, units = Sample(self.design, history), self.units[self.units < 2]
            counted = (
                (units == 0) * np.sum(sample.at_age(), axis=(1, 3)) if (units == 0).any() else 0.0
            )
            if units.any():
                counted = counted + units * np.sum(sample.biomass_at_age(), axis=(1, 3))
            found.append(linear(counted, numpy.eye(len(self.units))[self.units < 2]))
        for fleet, at in self.slices.items():
            if self.units[at.start] >= 2:
                found.append(linear(self._special(history, fleet), numpy.eye(len(self.units))[at]))
        return sum(found) if self.pooling is None else linear(sum(found), self.pooling)

    def _special(self, history: History, fleet: int) -> Array:
        plan, rows, layout = self.plan, self.rows.iloc[self.slices[fleet]], self.plan.layout
        units, years = plan.data.fleets[fleet].index_units, rows["year"].to_numpy()
        here = 1.0 * (layout.cell_area == plan.data.fleets[fleet].area)

        def in_years(series: Array, of: object) -> Array:
            return linear(series, 1.0 * (numpy.array(of)[:, None] == years))

        if units == 2:
            F = part(history.F, (..., layout.fishing.index(fleet)))
            times = plan.time(years, rows["season"].to_numpy())
            return linear(F, numpy.eye(F.shape[1])[:, times])
        if units == 35:
            lines = (
                x for block in plan.control.blocks.values() for x in block if isinstance(x, Line)
            )
            vectors = [
                x.variation.deviations for x in lines if x.variation and x.variation.deviations
            ]
            vector = vectors[plan.control.catchability[fleet].link_info - 1]
            return in_years(history.values(vector), vector.years)
        if units == 33:
            shares = [weighted_sum(y.conditions.shares * y.recruits, here) for y in history.years]
            return in_years(joined(shares, axis=1), plan.years)
        deviation = in_years(history.recruits.deviations, history.recruits.years)
        if units in (31, 36):
            return deviation if units == 36 else np.exp(deviation)
        ssb = in_years(
            weighted_sum(joined([y.spawners for y in history.years], 1), here), plan.years
        )
        if units == 34:
            virgin = history.recruits.virgin.R0 * history.first.unfished.spawners_by_cell
            return (ssb + 1e-6) / (weighted_sum(virgin, here) + 1e-6)
        return ssb * np.exp(deviation) if units == 32 else ssb

    def predict(self, history: History, data: Data) -> dict[int, Prediction]:
        available, values, found = self._available(history), history.values, {}
        settings = self.plan.control.catchability
        for fleet, at in self.slices.items():
            q, B, sd = settings[fleet], columns(available, at), self.sd[None, at]
            error, observed = self.plan.data.fleets[fleet].index_error, data[self.keys[fleet]]
            if q.extra_sd:
                sd = sd + values(q.extra_sd)
            if q.link in (5, 6):
                B = B + values(q.link_lines[0])
            if q.link in (3, 6):
                B = B ** (1 + values(q.link_lines[-1]))
            if q.floating and self.counts[at].any():
                precision = self.counts[at] / sd**2
                if error == _NORMAL:
                    best = log_catchability(observed / B, 0.0, precision)
                else:
                    lift = sd**2 / 2 if q.bias_adjusted else 0.0
                    best = log_catchability(observed + lift, np.log(B), precision)
                values.replace(q.log_q, best)
            source = settings[q.link_info - 1].log_q if q.link in (2, 4) else q.log_q
            offset = values(q.link_lines[0] if q.link_lines else q.log_q) if q.link == 4 else 0.0
            yearly = values.during(source, self.rows["year"].to_numpy()[at]) + offset
            if error == _NORMAL:
                found[fleet] = Prediction(yearly * B, sd, values(source) + offset)
            else:
                expected = yearly + np.log(B + 1e-6) - (sd**2 / 2 if error == 1 else 0.0)
                found[fleet] = Prediction(expected, sd, np.exp(values(source) + offset))
        return found

    def _misfit(self, fleet: int, p: Prediction, data: Data) -> Array:
        error = self.plan.data.fleets[fleet].index_error
        residual = data[self.keys[fleet]] - p.expected
        return misfit(residual, p.sd, error if error > 1 else 0.0, self.with_log_sd)

    def terms(self, history: History, data: Data) -> dict[str, Term]:
        terms = {}
        for fleet, p in self.predict(history, data).items():
            key, weight = self.keys[fleet], (self.counts * self.emphasis)[self.slices[fleet]]
            value = weighted_sum(self._misfit(fleet, p, data), weight)
            terms[key] = Term(
                value, "index" if key.startswith("index") else "data", p.expected, p.sd, weight
            )
        return terms

    def tables(self, history: History, data: Data) -> dict[str, pd.DataFrame]:
        parts = []
        for fleet, p in self.predict(history, data).items():
            error, sd = self.plan.data.fleets[fleet].index_error, p.sd[0]
            mean = p.expected[0] + (sd**2 / 2 if error == 1 else 0.0)
            expected = mean if error == _NORMAL else numpy.exp(mean)
            parts.append([expected, sd, self._misfit(fleet, p, data)[0]])
        expected, sd, likelihood = numpy.hstack(parts)
        table = self.describe().assign(units=self.units, observed=self.listed["value"].to_numpy())
        return {"index_fits": table.assign(expected=expected, sd=sd, likelihood=likelihood)}
