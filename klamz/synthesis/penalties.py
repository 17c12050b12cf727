"""The parts of the objective that have no data: deviations, priors and limits."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import autograd.numpy as np
import numpy

from klamz.estimate.arrays import Array, Data, columns, weighted_sum
from klamz.estimate.stacking import joined
from klamz.likelihood import Term, normal_term
from klamz.synthesis import likelihoods
from klamz.synthesis.fishing import crash_penalty
from klamz.synthesis.reporting import annual_F
from klamz.synthesis.setup.control import Surface
from klamz.synthesis.setup.parameters import Line
from klamz.synthesis.stock.gear import surface_sigmas
from klamz.synthesis.stock.history import History

if TYPE_CHECKING:
    from klamz.synthesis.model import Synthesis

_SOFT_BOUND = 0.001


def _total(x: Array) -> Array:
    return np.sum(np.reshape(x, (len(x), -1)), axis=1)


def _of(lines: list[Line], *fields: str) -> list[numpy.ndarray]:
    return [numpy.array([getattr(line, field) for line in lines]) for field in fields]


class Penalties:
    def __init__(self, model: "Synthesis") -> None:
        self.plan, self.control, self.emphases = model.plan, model.plan.control, model.emphases
        self.phases, starter = model.phases, model.plan.setup.starter
        lines = self.lines = [x for x in model.every_parameter if isinstance(x, Line)]
        estimated = {x.label for x in lines if 0 < self.phases[x.label] <= model.phase}
        priors = [
            x for x in lines if x.prior_type and (starter.priors_on_fixed or x.label in estimated)
        ]
        self.priors = {code: [x for x in priors if x.prior_type == code] for code in range(1, 7)}
        self.normal = [x for x in priors if x.prior_type in (3, 4, 6)]
        centre, sd, code = _of(self.normal, "prior", "prior_sd", "prior_type")
        self.data = (
            {"prior.normal": (centre - (code == 4) * sd**2 / 2)[None]} if self.normal else {}
        )
        selectivity = self.control.blocks.get("selparm", []) if starter.soft_bounds else []
        self.soft = [x for x in selectivity if isinstance(x, Line) and self.phases[x.label] > 0]

    def terms(self, history: History, data: Data) -> dict[str, Term]:
        values = {
            "recruitment": self._recruitment,
            "initial_regime": self._initial_regime,
            "forecast_recruitment": self._forecast_recruitment,
            "prior.other": self._other_priors,
            "soft_bounds": self._soft_bounds,
            "deviations": self._deviations,
            "ballpark": self._ballpark,
            "crash": self._crash,
        }
        terms = {}
        for key, of in values.items():
            if (value := of(history)) is not None:
                terms[key] = Term(self.emphases(key.split(".")[0]) * value)
        if self.normal:
            each = [
                history.values(x) if x.prior_type == 6 else np.log(history.values(x))
                for x in self.normal
            ]
            sd, weight = _of(self.normal, "prior_sd")[0], self.emphases("prior")
            terms["prior.normal"] = normal_term(
                "prior", data["prior.normal"], joined(each, 1), sd, weight
            )
        return terms

    def _recruitment(self, history: History) -> Array:
        settings, recruits, values = self.control.recruitment, history.recruits, history.values
        if not (vectors := [v for v in (settings.early, settings.main) if v]):
            return np.zeros(1)
        sigma, x = values(settings.sigma), joined([values(v) for v in vectors], axis=1)
        extra = 0.0
        if settings.deviation_type >= 3:
            x = self._from_curve(history, numpy.concatenate([v.years for v in vectors]))
            extra = _total(x) ** 2 if settings.deviation_type == 4 else 0.0
        x = likelihoods.innovations(x, values(settings.autocorrelation))
        adjusted = sum(
            b
            for year, b in self.plan.adjustment.items()
            if year in recruits.years and year < self.plan.years.stop
        )
        return (
            _total(likelihoods.misfit(x, sigma))
            + extra
            + self.control.with_log_sd * adjusted * _total(np.log(sigma))
        )

    def _from_curve(self, history: History, years: numpy.ndarray) -> Array:
        """Where deviations are from R₀, the penalty is still on those from the curve."""
        recruits, first, found = history.recruits, self.plan.years[0], []
        for year in years.tolist():
            at = slice(year - recruits.years[0], year - recruits.years[0] + 1)
            found.append(columns(recruits.deviations, at))
            if year >= first:
                now = history.years[year - first]
                mean = recruits.in_year(year, now.conditions).recruits(
                    now.ssb, 1.0, recruits.regime(year)
                )
                found[-1] = columns(np.log(now.recruits / mean), 0) + columns(recruits.bias, at)
        return joined(found, axis=1)

    def _initial_regime(self, history: History) -> Array:
        settings, values = self.control.recruitment, history.values
        mean_age = 1 / history.first.life.M(0)[:, 0, self.plan.data.oldest // 2] - 0.5
        shift = values.at(settings.regime, self.plan.years[0] - 1)
        return _total(likelihoods.misfit(shift, values(settings.sigma))) * mean_age**2

    def _forecast_recruitment(self, history: History) -> Array:
        settings, values, total = self.control.recruitment, history.values, np.zeros(1)
        if late := settings.late:
            rho, x = values(settings.autocorrelation), values(late)
            if settings.main:
                x = columns(
                    likelihoods.innovations(joined([values(settings.main), x], 1), rho),
                    slice(-len(late.years), None),
                )
            weight = numpy.where(late.years < self.plan.years.stop, settings.late_weight, 1.0)
            total = weighted_sum(likelihoods.misfit(x, values(settings.sigma)), weight)
        if settings.implementation_errors and (sd := self.plan.setup.forecast.implementation_sd):
            total = total + _total(likelihoods.misfit(values(settings.implementation_errors), sd))
        return total

    def _other_priors(self, history: History) -> Array:
        forms: dict[int, tuple[Callable[..., Array], tuple[str, ...]]] = {
            1: (likelihoods.symmetric_beta, ("prior_sd", "low", "high")),
            2: (likelihoods.beta, ("prior", "prior_sd", "low", "high")),
            5: (likelihoods.gamma, ("prior", "prior_sd")),
        }
        total = np.zeros(1)
        for code, (form, fields) in forms.items():
            if lines := self.priors[code]:
                total = total + _total(
                    form(joined([history.values(x) for x in lines], 1), *_of(lines, *fields))
                )
        return total

    def _soft_bounds(self, history: History) -> Array:
        if not self.soft:
            return np.zeros(1) if self.plan.setup.starter.soft_bounds else None
        x = joined([history.values(line) for line in self.soft], axis=1)
        return _total(likelihoods.symmetric_beta(x, _SOFT_BOUND, *_of(self.soft, "low", "high")))

    def _deviations(self, history: History) -> Array:
        values, total = history.values, np.zeros(1)
        for how in (line.variation for line in self.lines):
            if how and how.deviations and self.phases[how.deviations.label] > 0:
                x, (sigma, rho) = values(how.deviations), map(values, how.deviation_lines)
                if how.deviation_link >= 4 or how.with_log_sd:
                    first = numpy.arange(x.shape[1]) == 0
                    x = likelihoods.innovations(x, rho) / np.sqrt(1 - first * rho**2)
                total = total + _total(np.square(x)) / 2
                if how.with_log_sd:
                    total = total + x.shape[1] * _total(np.log(sigma))
        return sum((self._surface(history, surface) for surface in self.control.surfaces), total)

    def _surface(self, history: History, surface: Surface) -> Array:
        values, (first, last) = history.values, surface.years
        sigma = surface_sigmas(values, surface)
        x = np.reshape(values(surface.deviations), (-1, last - first + 1, sigma.shape[1]))
        x, years = x / np.expand_dims(sigma, 1), last - first + 1
        if not surface.correlations:
            rows = (self.plan.data.ages if surface.by_age else self.plan.data.lengths).records.rows
            sampled = rows["year"][
                (rows["fleet"] == surface.fleet) & rows["year"].between(first, last)
            ]
            years, correlated = sampled.nunique(), 0.0
        else:
            by_year, by_bin = (np.expand_dims(values(line), 2) for line in surface.correlations)
            x = likelihoods.innovations(
                np.swapaxes(likelihoods.innovations(x, by_bin), 1, 2), by_year
            )
            bins = sigma.shape[1]
            correlated = _total(
                bins * (years - 1) * np.log(1 - by_year**2)
                + years * (bins - 1) * np.log(1 - by_bin**2)
            )
        return (_total(np.square(x)) + correlated) / 2 + years * _total(
            np.log(sigma * np.sqrt(2 * np.pi))
        )

    def _ballpark(self, history: History) -> Array:
        if not (ballpark := self.control.fishing.ballpark):
            return None
        year = history.years[ballpark[0] - self.plan.years[0]]
        F = annual_F(year, 4 if self.plan.pope_limit is None else 3)
        return _total(np.square(np.log((ballpark[1] + 1e-6) / (F + 1e-6)))) / 2

    def _crash(self, history: History) -> Array:
        return crash_penalty(sum((season.penalty for season in history.seasons), np.zeros(1)))
