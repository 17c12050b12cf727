"""The state of the stock in the first year."""

import autograd.numpy as np

from klamz.delay.growth import old_growth
from klamz.estimate.arrays import Array, untraced
from klamz.estimate.roots import convex_root


def first_year_growth(R: Array, S: Array, rho: Array, G_new: Array) -> Array:
    """G_1, the positive root of G = p G_new + (1 − p) ln(1 + ρ − ρ e^(−G)), with p = R / (R + S).

    The old recruits are taken to have grown at this same rate in year 0, so U_1 = S_1 e^(−G_1).
    """

    def excess(G: Array, p: Array, rho: Array, G_new: Array) -> Array:
        return G - p * G_new - (1 - p) * old_growth(rho, 1.0, np.exp(-G))

    above = np.maximum(untraced(G_new), np.log1p(untraced(rho)))
    return convex_root(excess, above, R / (R + S), rho, G_new)
