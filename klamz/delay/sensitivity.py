"""The sensitivity runs that every delay-difference appendix shows."""

from typing import TYPE_CHECKING

import numpy as np

from klamz.inputs.config import nested
from klamz.inputs.schema import Change

if TYPE_CHECKING:
    from klamz.delay.model import DelayDifference


def usual_changes(model: "DelayDifference") -> list[Change]:
    """σ_R halved and doubled; M, K = −ln ρ and 1 − J each a third lower and a third higher."""
    runs = []

    def add(symbol: str, key: str, value: float | np.ndarray) -> None:
        values = np.ravel(value)
        if np.ptp(values) == 0:
            setting: object = float(f"{values[0]:.3g}")
            name = f"{symbol} = {setting:g}"
        else:
            setting = dict(zip(map(str, model.years), values.tolist(), strict=True))
            name = f"mean {symbol} = {values.mean():.3g}"
        runs.append(Change(name=name, set=nested(key, setting)))

    for factor in (0.5, 2):
        add("σR", "recruitment.sigma", factor * model.config.recruitment.sigma)
    for factor in (2 / 3, 4 / 3):
        add("M", "mortality.M", factor * model.M)
    if not model.in_numbers:
        for factor in (4 / 3, 2 / 3):
            add("ρ", "growth.rho", min(model.rho**factor, 0.999))
        for factor in (2 / 3, 4 / 3):
            add("J", "growth.J", 1 - factor * (1 - model.J))
    return runs
