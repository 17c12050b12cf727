"""Instantaneous rates of somatic growth, per year. With ρ = 0 all are zero."""

import autograd.numpy as np

from klamz.estimate.arrays import Array


def new_growth(rho: Array, J: Array) -> Array:
    """G_new = ln(1 + ρ − ρ J)."""
    return np.log1p(rho * (1 - J))


def old_growth(rho: Array, S: Array, U: Array) -> Array:
    """G_old = ln(1 + ρ − ρ U / S), where U is what the old recruits S weighed a year earlier."""
    return np.log1p(rho * (1 - U / S))


def stock_growth(R: Array, S: Array, G_new: Array, G_old: Array) -> Array:
    """G = (R G_new + S G_old) / (R + S)."""
    return (R * G_new + S * G_old) / (R + S)
