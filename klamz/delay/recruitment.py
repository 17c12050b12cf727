"""What log recruitment is expected to be."""

import autograd.numpy as np

from klamz.estimate.arrays import Array, columns


def mean_residuals(log_R: Array) -> Array:
    """r_t = ln R_t − the mean of all ln R."""
    return log_R - np.mean(log_R, axis=1, keepdims=True)


def random_walk_residuals(log_R: Array) -> Array:
    """r_t = ln R_t − ln R_(t−1), from the second year."""
    return columns(log_R, slice(1, None)) - columns(log_R, slice(-1))
