"""(e^x − 1) / x, with accurate derivatives at 0; ln Γ; and deviations that sum to zero."""

from math import factorial

import autograd.numpy as anp
import numpy as np
from autograd.extend import defvjp, primitive

from klamz.estimate.arrays import Array


@primitive
def exprel(x: Array, order: int = 0) -> Array:
    """The mean of t^order e^(xt) over 0 < t < 1, which is that derivative of (e^x − 1) / x."""
    x = np.asarray(x, dtype=float)
    # Each order of the recurrence divides the rounding error by x, so small x takes the series.
    small = np.abs(x) < (10 ** (-4 / order) if order else 1e-100)
    safe = np.where(small, 1.0, x) if small.any() else x
    value = np.asarray(np.expm1(safe) / safe)
    for n in range(1, order + 1):
        value = np.asarray((np.exp(safe) - n * value) / safe)
    if small.any():
        terms = [1 / (factorial(k) * (k + order + 1)) for k in range(1 + 3 * order)]
        value[small] = np.polyval(terms[::-1], x[small])
    return value


defvjp(exprel, lambda _, x, order=0: lambda g: g * exprel(x, order + 1))


@primitive
def log_gamma(x: Array, order: int = 0) -> Array:
    """ln Γ(x), or that derivative of it. autograd's own takes a second to import."""
    from scipy import special

    if order > 1:
        return special.polygamma(order - 1, x)
    return special.psi(x) if order else special.gammaln(x)


defvjp(log_gamma, lambda _, x, order=0: lambda g: g * log_gamma(x, order + 1))


def zero_mean(free: Array) -> Array:
    """n deviations that sum to zero, from n − 1 free numbers with the same sum of squares."""
    n = free.shape[1] + 1
    total = anp.sum(free, axis=1, keepdims=True)
    return anp.concatenate([free - total / (n + anp.sqrt(n)), -total / anp.sqrt(n)], axis=1)
