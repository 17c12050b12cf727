"""(e^x − 1) / x, with derivatives of every order that stay accurate at x = 0."""

from math import factorial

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
