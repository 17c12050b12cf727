"""Age compositions: their prediction, likelihoods and weighting."""

import autograd.numpy as np

from klamz.estimate.arrays import Array, linear, weighted_sum


def proportions(numbers: Array, reading: Array) -> Array:
    """Shares by age as read. `reading` (true ages, fitted ages) holds any ageing error."""
    read = linear(numbers, reading)
    return read / weighted_sum(read, 1.0)[..., None]


def multinomial(observed: Array, expected: Array, n: Array, constant: float) -> Array:
    """Σ_t n_t Σ_a o (ln(o + c) − ln(p + c)), which is 0 for a perfect fit."""
    c = constant or 1e-100  # whose square, which the Hessian divides by, is not 0
    return weighted_sum(
        weighted_sum(observed * (np.log(observed + c) - np.log(expected + c)), 1.0), n
    )


def robust(observed: Array, expected: Array, n: Array) -> Array:
    """Σ (½ ln W − ln(e^(−n (o − p)² / W) + 0.01)), with W = 2 o (1 − o) + 0.1 / ages.

    The 0.01 limits the cost of an outlier (Fournier et al. 1990).
    """
    W = 2 * observed * (1 - observed) + 0.1 / observed.shape[-1]
    misfit = n[:, None] * np.square(observed - expected) / W
    return np.sum(np.log(W) / 2 - np.log(np.exp(-misfit) + 0.01), axis=(1, 2))


def mean_age(shares: Array, ages: Array) -> tuple[Array, Array]:
    """The mean and variance of age in each row."""
    mean = shares @ ages
    return mean, shares @ ages**2 - mean**2


def francis_weight(
    observed: Array, expected: Array, n: Array, ages: Array, inflated: bool = False
) -> float:
    """The multiplier on n that gives the standardised residuals of mean age a variance of 1.

    The pollock program's `inflated` weight rounds n down, and is (T / (T − 1))² times as large,
    for T years.
    """
    if (years := len(n)) < 2:
        return np.nan
    mean, variance = mean_age(expected, ages)
    size = np.maximum(np.floor(n), 1) if inflated else n
    z = (mean_age(observed, ages)[0] - mean) / np.sqrt(variance / size)
    return float((years / (years - 1)) ** (2 * inflated) / np.var(z, ddof=1))
