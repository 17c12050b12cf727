"""One year's natural mortality, weights and fecundity, with shape (batch, morphs, ages)."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property

import autograd.numpy as np
import numpy

from klamz.estimate.arrays import Array, linear, part, weighted_sum
from klamz.estimate.stacking import joined, product
from klamz.synthesis import biology as equations
from klamz.synthesis.stock.lengths import Keys, Lengths, averaged
from klamz.synthesis.stock.traits import traits
from klamz.synthesis.values import Values


def at_age(key: Array, at_length: Array) -> Array:
    """Σ_l P(l | a) x_l."""
    return part(product(key, np.expand_dims(at_length, 3)), (..., 0))


class Life:
    def __init__(self, values: Values, year: int, lengths: Keys) -> None:
        self.values, self.year, self.lengths, self.plan = values, year, lengths, values.plan
        self.layout, self.biology = self.plan.layout, self.plan.control.biology
        self.table = self.plan.setup.weights
        self.M: Callable[[int], Array] = cache(self._M)
        self.weight: Callable[[int], Array] = cache(self._weight)
        """At the start of a season."""
        self.cell_M = cache(lambda season: self.layout.everywhere(self.M(season)))

    def _from_table(self, table: numpy.ndarray, season: int) -> Array:
        rows = table[..., min(self.year - self.plan.years[0], table.shape[-5] - 1), season, :, :, :]
        return rows[None, ..., self.layout.sex, self.layout.pattern, :]

    def fleet_weights(self, season: int) -> Array:
        """Empirical weights (1, fleets, morphs, ages), if the model has them."""
        return self._from_table(self.table.fleets, season) if self.table else None

    @cached_property
    def weight_parameters(self) -> list[Array]:
        return traits(self.values, "weight", self.year)

    @cached_property
    def weight_at_length(self) -> Array:
        return equations.weight_at_length(self.layout.mid_lengths, *self.weight_parameters)

    def _weight(self, season: int) -> Array:
        if self.table:
            return self._from_table(self.table.start, season)
        return at_age(self.lengths.key(season, 0), self.weight_at_length)

    @cached_property
    def maturity(self) -> tuple[Array, Array]:
        """At length and at age. One of them is 1, unless fecundity is given at age."""
        biology, layout, option = self.biology, self.layout, self.biology.maturity_option
        mature: Array = 1.0
        if option <= 2:
            x = layout.mid_lengths if option == 1 else layout.ages
            mature = equations.maturity(x, *traits(self.values, "maturity", self.year))
        elif option in (3, 6) and biology.maturity_table is not None:
            mature = biology.maturity_table[None, layout.pattern]
        old_enough = (layout.ages >= biology.first_mature_age) | (option == 3)
        return (mature, old_enough) if option in (1, 6) else (1.0, mature * old_enough)

    @cached_property
    def fecundity(self) -> Array:
        biology, layout = self.biology, self.layout
        if self.table:
            eggs = self._from_table(self.table.fecundity, layout.spawning_season)
        elif biology.maturity_option == 4 and biology.maturity_table is not None:
            eggs = biology.maturity_table[None, layout.pattern]
        else:
            size = layout.mid_lengths, self.weight_at_length
            shape = traits(self.values, "fecundity", self.year)
            by_length = equations.eggs(biology.fecundity_option, *size, *shape) * self.maturity[0]
            key = self.lengths.key(layout.spawning_season, layout.spawning_subseason)
            eggs = at_age(key, by_length) * self.maturity[1]
        if self.plan.data.females_only:
            eggs = eggs * np.expand_dims(self.values(biology.female_fractions[0]), 2)
        return eggs * (layout.sex[:, None] == 0)

    @cached_property
    def cell_fecundity(self) -> Array:
        return self.layout.everywhere(self.fecundity)

    def _M(self, season: int) -> Array:
        biology, layout, option = self.biology, self.layout, self.biology.M_option
        tau = np.maximum(layout.real_age(season), 0)
        if biology.M_table is not None:
            table = biology.M_table[layout.sex, layout.pattern]
            if option == 4:
                table = [numpy.interp(t, layout.ages, M) for t, M in zip(tau, table, strict=True)]
            return numpy.array(table)[None]
        p = traits(self.values, "M", self.year)
        if option == 0:
            return p[0] + 0 * tau
        if option == 1:
            hats = [numpy.interp(tau, biology.M_ages, row) for row in numpy.eye(len(p))]
            return sum(M * hat for M, hat in zip(p, hats, strict=True))
        now = self.lengths
        assert isinstance(now, Lengths)
        shape = equations.lorenzen(now.mean(season, layout.middle), now.L_inf, now.oldest_k)
        reference = now.first if option == 2 else now
        at_reference = equations.lorenzen(reference.mean(0, layout.middle), now.L_inf, now.oldest_k)
        span = (layout.ages >= int(biology.M_ages[0])) & (layout.ages <= int(biology.M_ages[-1]))
        return p[0] * shape / np.expand_dims(weighted_sum(at_reference, span / span.sum()), 2)


def mean_life(years: Sequence[Life]) -> Life:
    """The biology of the benchmarks: each part is its mean over some years."""
    if all(life is years[0] for life in years):
        return years[0]

    def mean(of: Callable[[Life], Array]) -> Array:
        return sum(of(life) for life in years) / len(years)

    lengths = [life.lengths for life in years if isinstance(life.lengths, Lengths)]
    life = Life(years[-1].values, years[-1].year, averaged(lengths))
    life.M = cache(lambda season: mean(lambda x: x.M(season)))
    life.weight = cache(lambda season: mean(lambda x: x.weight(season)))
    life.fecundity = mean(lambda x: x.fecundity)
    life.weight_at_length = mean(lambda x: x.weight_at_length)
    if life.table:
        life.fleet_weights = lambda season: mean(lambda x: x.fleet_weights(season))  # type: ignore[method-assign]
    return life


def settlement_shares(values: Values, year: int) -> Array:
    """(batch, 1, cells): the share of a year's recruits that settles in each cell."""
    biology, layout = values.plan.control.biology, values.plan.layout
    morphs, weights, places = layout.morphs, [], []
    arriving = (layout.ages == layout.settling_age[:, None]) * biology.platoon_shares[
        layout.platoon, None
    ]
    for event in biology.settlements:
        weight = np.exp(sum((values.at(line, year) for line in event.lines), np.zeros((1, 1))))
        female = values.at(biology.female_fractions[event.pattern], year)
        born = (morphs[["pattern", "age", "month"]] == (event.pattern, event.age, event.month)).all(
            axis=1
        )
        for sex, fraction in enumerate([female, 1 - female] if layout.sexes == 2 else [1.0]):
            weights.append(weight * fraction)
            cells = numpy.zeros(layout.shape)
            cells[event.area] = arriving * (born.to_numpy() & (layout.sex == sex))[:, None]
            places.append(cells.ravel())
    every = joined(weights, axis=1)
    return np.expand_dims(
        linear(every / np.sum(every, axis=1, keepdims=True), numpy.array(places)), 1
    )


def routes(values: Values, year: int, season: int) -> Array | None:
    """(batch, 1, source, destination, morphs × ages): the shares that move after this season."""
    biology, layout = values.plan.control.biology, values.plan.layout
    if not (moves := [move for move in biology.moves if move.season == season]):
        return None
    shape, ages = (layout.areas, *layout.shape), layout.ages + layout.starts[season]
    open_routes = numpy.zeros(shape) + numpy.eye(layout.areas)[:, :, None, None]
    p, effects = [], []
    for move in moves:
        route = move.source, move.destination, layout.pattern == move.pattern
        if move.source != move.destination:
            duration = layout.durations[season] if layout.seasons > 1 else 1.0
            open_routes[route] = duration * (ages >= biology.first_moving_age)
        first, last = move.ages
        later = (
            numpy.clip((ages - first) / (last - first), 0, 1)
            if last > first
            else 1.0 * (ages > first)
        )
        for line, share in zip(move.lines, (1 - later, later), strict=True):
            effect = numpy.zeros(shape)
            effect[route] = share
            p.append(values.at(line, year))
            effects.append(effect.ravel())
    log_weights = np.reshape(linear(joined(p, axis=1), numpy.array(effects)), (-1, *shape))
    shares = equations.movement(log_weights, open_routes)
    return np.reshape(shares, (len(shares), 1, layout.areas, layout.areas, -1))
