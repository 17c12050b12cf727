"""Process errors: yearly deviations, on the log scale, that average zero."""

import autograd.numpy as np

from klamz.estimate.arrays import Array, columns


def zero_mean(free: Array) -> Array:
    """n deviations that sum to zero, from n − 1 free numbers with the same sum of squares."""
    n = free.shape[1] + 1
    total = np.sum(free, axis=1, keepdims=True)
    return np.concatenate([free - total / (n + np.sqrt(n)), -total / np.sqrt(n)], axis=1)


def innovations(deviations: Array, years: Array, phi: float) -> Array:
    """What is new in each deviation of the process e_t = φ e_(t−1) + ε_t, scaled as one year's ε.

    The years may have gaps. With φ = 0 these are the deviations themselves.
    """
    if phi == 0:
        return deviations
    gaps = np.diff(years)
    variance = gaps if phi == 1 else (1 - phi ** (2 * gaps)) / (1 - phi**2)
    later = columns(deviations, slice(1, None)) - phi**gaps * columns(deviations, slice(-1))
    first = columns(deviations, slice(1)) * np.sqrt(1 - phi**2)
    return np.concatenate([first, later / np.sqrt(variance)], axis=1)
