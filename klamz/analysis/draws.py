"""Random numbers that belong to a replicate, however the replicates are divided into chunks."""

import numpy as np


def uniform_rows(seed: int | list[int], replicates: range, width: int) -> np.ndarray:
    """These rows of one endless table of uniform numbers, `width` to a row."""
    stream = np.random.PCG64(seed).advance(replicates.start * width)
    return np.random.Generator(stream).random((len(replicates), width))
