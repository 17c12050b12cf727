"""What each kind of index is expected to show, before it is scaled by its catchability."""

import autograd.numpy as np

from klamz.delay.dynamics import Population
from klamz.estimate.arrays import Array, columns


def available_biomass(stock: Population, at: Array, timing: Array, new: float, old: float) -> Array:
    """A = s_new R e^((G_new − Z) Δ) + s_old S e^((G_old − Z) Δ), in the years at positions `at`."""

    def projected(start: Array, G: Array) -> Array:
        if not np.any(timing):
            return columns(start, at)
        return columns(start, at) * np.exp(columns(G - stock.Z, at) * timing)

    if old == 0:
        return new * projected(stock.R, stock.G_new)
    if new == 0:
        return old * projected(stock.S, stock.G_old)
    return new * projected(stock.R, stock.G_new) + old * projected(stock.S, stock.G_old)


def nonlinear(log_A: Array, gamma: Array) -> Array:
    """ln A′ = e^γ ln A: the index follows a power of what it measures."""
    return np.exp(gamma) * log_A


def heinke_survival(new: Array, old: Array, next_old: Array) -> Array:
    """Next year's old recruits over all of this year's, in numbers. It estimates e^(−Z)."""
    return next_old / (new + old)


def predator_abundance(log_effort: Array, B: Array) -> Array:
    """Effort follows F. Predators per unit of prey act as effort, so ln κ = ln E + ln B."""
    return log_effort + np.log(B)


def presence_probability(log_Q: Array, log_A: Array) -> Array:
    """p = 1 − e^(−Q A): the chance that a tow meets at least one of Q A scattered animals."""
    return -np.expm1(-np.exp(log_Q + log_A))
