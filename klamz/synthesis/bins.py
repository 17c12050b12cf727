"""The population's length bins."""

import numpy as np

from klamz.synthesis.setup.data import DataFile


def length_edges(data: DataFile) -> np.ndarray:
    """Lower edges. A first edge of 0 is taken as 0.001."""
    return np.where(data.length_edges == 0, 0.001, data.length_edges)


def mid_lengths(data: DataFile) -> np.ndarray:
    """Mid-points. The last bin is as wide as the one before it."""
    edges = length_edges(data)
    widths = np.diff(edges)
    return edges + np.append(widths, widths[-1]) / 2
