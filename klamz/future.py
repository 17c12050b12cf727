"""What a population model offers to a projection. Every array has shape (batch,)."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

Noise = Callable[[], np.ndarray]
"""Each call gives fresh standard normal numbers, or zeros for a projection without noise."""


class Year(Protocol):
    """The stock at the start of one projected year. No method changes it."""

    @property
    def stock(self) -> np.ndarray:
        """The model's `stock_series`."""

    @property
    def highest_F(self) -> np.ndarray:
        """The cap on F, and so on the catch that the stock can supply."""

    def catch_at(self, F: np.ndarray) -> np.ndarray:
        """The fishery's removals at this F."""

    def F_for(self, catch: np.ndarray, /) -> np.ndarray:
        """The inverse of `catch_at`, for catches that the stock can supply."""

    def after(self, F: np.ndarray, noise: Noise) -> "Year":
        """The next year, when this one is fished at F."""


class Future(Protocol):
    """The stock that a batch of parameters leaves behind."""

    @property
    def last_catch(self) -> float:
        """The fishery's removals in the last fitted year."""

    def first_year(self, noise: Noise) -> Year:
        """The year after the last fitted one."""
