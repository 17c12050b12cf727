"""One BLAS thread to a process: the matrices are small, and more threads only contend."""

import sys
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import Any

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
"""The environment for a process that has not loaded NumPy yet."""


def one_thread() -> AbstractContextManager:
    """The same limit, for a block, in a process that has."""
    return _controller(len(sys.modules)).limit(limits=1)


@lru_cache(1)
def _controller(modules: int) -> Any:
    """Finding the libraries is slow, so it is repeated only after an import, which may add one."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
