"""Hamiltonian Monte Carlo with a dense metric, for many chains as one batch.

The chains share a step size, a metric and the length of each path, so every leapfrog step is
one gradient of the whole batch. All three are learnt from the chains together during warm-up
and are then fixed, which leaves the chains independent.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from klamz.estimate.arrays import Data, Function
from klamz.estimate.derivatives import batched_gradient

Allowed = Callable[[np.ndarray], np.ndarray]
"""For each member of a batch, whether its density is above zero."""

_DIVERGENT = 1000.0  # rise in energy along a path
_MOST_STEPS = 128
_WINDOWS = (0.1, 0.2, 0.4, 0.75)  # shares of the warm-up between which the metric is measured


@dataclass(frozen=True, repr=False, eq=False)
class Chains:
    """What follows the warm-up. Each array has shape (chains, draws, ...)."""

    theta: np.ndarray
    value: np.ndarray
    energy: np.ndarray
    acceptance: np.ndarray
    diverging: np.ndarray
    steps: np.ndarray
    step_size: float


class _Point(NamedTuple):
    theta: np.ndarray
    value: np.ndarray
    gradient: np.ndarray


def hmc(
    f: Function,
    data: Data,
    centre: np.ndarray,
    covariance: np.ndarray,
    *,
    chains: int,
    warmup: int,
    draws: int,
    seed: int,
    acceptance: float = 0.9,
    allowed: Allowed | None = None,
) -> Chains:
    """Sample the density e^−f. `centre` and `covariance` give the starts and the first metric."""
    sampler = _Sampler(f, data, allowed, np.random.default_rng(seed), covariance)
    point = sampler.start(centre, chains)
    ends, window = [round(share * warmup) for share in _WINDOWS], []
    since, sizes = 0, []
    for n in range(1, warmup + 1):
        point, (_, accepted, _, _) = sampler.transition(point)
        since += 1
        change = 0.3 * (accepted.mean() - acceptance) / (1 - acceptance) / np.sqrt(since)
        sampler.step_size *= np.exp(max(change, -0.5))
        sizes.append(sampler.step_size)
        if n > ends[0]:
            window.append(point.theta)
        if n in ends[1:] and len(window) > 1:
            sampler.learn(np.concatenate(window))
            since, window = 0, []
    sampler.step_size = float(np.median(sizes[-1 - warmup // 8 :]))
    kept = []
    for _ in range(draws):
        point, statistics = sampler.transition(point)
        kept.append((point.theta, point.value, *statistics))
    theta, value, energy, accepted, diverging, steps = (
        np.stack(column, axis=1) for column in zip(*kept, strict=True)
    )
    return Chains(theta, value, energy, accepted, diverging, steps, sampler.step_size)


class _Sampler:
    """Moves in z, where θ = `root` z, so that the density is about as wide in every direction."""

    def __init__(
        self,
        f: Function,
        data: Data,
        allowed: Allowed | None,
        random: np.random.Generator,
        covariance: np.ndarray,
    ) -> None:
        self.f, self.data, self.random = f, data, random
        self.allowed = allowed or (lambda theta: np.ones(len(theta), dtype=bool))
        self.root = np.linalg.cholesky(covariance)
        self.step_size = 0.5 / len(covariance) ** 0.25

    def at(self, theta: np.ndarray) -> _Point:
        return _Point(theta, *batched_gradient(self.f, theta, self.data))

    def start(self, centre: np.ndarray, chains: int) -> _Point:
        """Draws from the normal approximation, pulled in where it is far from the truth."""
        offsets = self.random.standard_normal((chains, len(centre))) @ self.root.T
        highest = self.at(centre[None]).value + 10 + 2 * len(centre)
        for _ in range(30):
            point = self.at(centre + offsets)
            good = (point.value < highest) & np.isfinite(point.gradient).all(axis=1)
            good &= self.allowed(point.theta)
            if good.all():
                break
            offsets[~good] *= 0.7
        return point

    def learn(self, theta: np.ndarray) -> None:
        """Move the metric towards the draws' covariance, as far as their number justifies."""
        count, size = theta.shape
        weight = count / (count + 5 * size)
        measured = np.atleast_2d(np.cov(theta, rowvar=False))
        self.root = np.linalg.cholesky(weight * measured + (1 - weight) * self.root @ self.root.T)

    def transition(self, old: _Point) -> tuple[_Point, tuple[np.ndarray, ...]]:
        """The next draws, with their energy, acceptance probability, divergence and steps.

        A path lasts up to half a period of a standard normal. Its length is random, so that no
        direction comes back to its start every time. Each chain's step is random too, so that
        one in a tight corner sometimes gets a step that is short enough.
        """
        count, random = len(old.theta), self.random
        steps = int(np.ceil(random.uniform(0.3, 1) * min(np.pi / self.step_size, _MOST_STEPS)))
        step = self.step_size * random.uniform(0.5, 1.2, (count, 1))
        momentum = random.standard_normal(old.theta.shape)
        first = old.value + (momentum**2).sum(axis=1) / 2
        new, force, diverging = old, old.gradient @ self.root, np.zeros(count, dtype=bool)
        with np.errstate(all="ignore"):
            for _ in range(steps):
                momentum = momentum - step / 2 * force
                theta = new.theta + step * momentum @ self.root.T
                # A lost chain waits at its start, where the model can be computed.
                new = self.at(np.where(diverging[:, None], old.theta, theta))
                force = new.gradient @ self.root
                momentum = momentum - step / 2 * force
                last = new.value + (momentum**2).sum(axis=1) / 2
                diverging |= ~(np.abs(last - first) < _DIVERGENT)
            probability = np.where(diverging, 0.0, np.exp(np.minimum(first - last, 0)))
            # Leaving the support is no fault of the step size, so `probability` ignores it.
            move = (random.random(count) < probability) & self.allowed(new.theta)
        for now, before in zip(new, old, strict=True):
            now[~move] = before[~move]
        return new, (np.where(move, last, first), probability, diverging, np.full(count, steps))
