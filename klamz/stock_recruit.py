"""Stock-recruit curves, and the recruitment that each sustains at φ spawners per recruit."""

import autograd.numpy as np

from klamz.estimate.arrays import Array


def beverton_holt(T: Array, alpha: Array, beta: Array) -> Array:
    """E ln R = ln(e^α T / (e^β + T)), with T the spawning biomass `lag` years earlier."""
    return alpha - np.log1p(np.exp(beta) / T)


def ricker(T: Array, alpha: Array, beta: Array) -> Array:
    """E ln R = ln(e^α T) − e^β T."""
    return alpha + np.log(T) - np.exp(beta) * T


def beverton_holt_equilibrium(phi: Array, alpha: Array, beta: Array) -> Array:
    """R = e^α − e^β / φ. It is negative where the stock cannot replace itself."""
    return np.exp(alpha) - np.exp(beta) / phi


def ricker_equilibrium(phi: Array, alpha: Array, beta: Array) -> Array:
    """R = (α + ln φ) / (e^β φ). It is negative where the stock cannot replace itself."""
    return (alpha + np.log(phi)) / (np.exp(beta) * phi)


CURVES = {"beverton-holt": beverton_holt, "ricker": ricker}
EQUILIBRIA = {"beverton-holt": beverton_holt_equilibrium, "ricker": ricker_equilibrium}
