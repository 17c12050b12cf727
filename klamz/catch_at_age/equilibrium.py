"""The stock per recruit, the stock-recruit curve by steepness, and the Tier 1 rule."""

import autograd.numpy as np

from klamz.estimate.arrays import Array, linear


def survivors_per_recruit(Z: Array) -> Array:
    """n[1] = 1 and n[a + 1] = n[a] e^(−Z[a]); the plus group is divided by 1 − e^(−Z)."""
    ages = Z.shape[-1]
    reaching = np.exp(-linear(Z, np.triu(np.ones((ages, ages)), k=1)))
    return reaching / (1 - np.eye(ages)[-1] * np.exp(-Z))


def ricker_from_steepness(h: Array, R0: Array, psi0: Array) -> tuple[Array, Array]:
    """The α and β of R = (B / ψ₀) e^(a (1 − B / B₀)), with a = ln(4h / (1 − h)) and B₀ = R₀ ψ₀."""
    a = np.log(4 * h / (1 - h))
    return a - np.log(psi0), np.log(a / (R0 * psi0))


def beverton_holt_from_steepness(h: Array, R0: Array, psi0: Array) -> tuple[Array, Array]:
    """The α and β of the curve through (B₀, R₀) and (0.2 B₀, h R₀)."""
    return np.log(4 * h * R0 / (5 * h - 1)), np.log(R0 * psi0 * (1 - h) / (5 * h - 1))


def tier1_catches(
    fishable: Array, cv: Array, u_msy: float, tau: float, stock_over_msy: Array
) -> dict[str, Array]:
    """Maximum ABC and OFL: geometric-mean fishable biomass × a mean of u_MSY × ζ.

    ABC takes the harmonic mean and OFL the arithmetic; τ is the standard error of ln u_MSY.
    ζ falls from 1 at B_MSY to 0 at 5% of it.
    """
    zeta = np.clip((stock_over_msy - 0.05) / 0.95, 0, 1)
    harmonic, arithmetic = u_msy * np.exp(-(tau**2) / 2), u_msy * np.exp(tau**2 / 2)
    biomass = fishable * np.exp(-(cv**2) / 2)
    return {
        "u_harmonic_mean": harmonic,
        "u_arithmetic_mean": arithmetic,
        "adjustment": zeta,
        "max_abc": biomass * harmonic * zeta,
        "ofl": biomass * arithmetic * zeta,
    }
