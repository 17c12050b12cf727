"""Start values from the data, in whatever unit the data have."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from klamz.delay.model import DelayDifference

_F = np.geomspace(1e-4, 1.5, 25)
_FIRST_YEAR = np.array([0.5, 1.0, 3.0])  # old recruits, as multiples of their equilibrium


def start_values(model: "DelayDifference") -> np.ndarray:
    """The best of a grid of stocks with constant recruitment, and the best far from it in F.

    The grid holds the stocks that the mean catch would keep in equilibrium at each of a wide
    range of F. The objective can have a minimum at high F and another at low F.
    """
    catch = model.catch["catch"].mean() or model.indices["value"].mean() * _F[12]
    F, first_year = (grid.reshape(-1, 1) for grid in np.meshgrid(_F, _FIRST_YEAR))
    rho, J, tau = model.rho, np.mean(model.J), np.exp(-F - np.mean(model.M))
    recruit_share = (1 - tau) * (1 - rho * tau) / (1 - rho * tau * J)
    biomass = catch / -np.expm1(-F)
    grid = model.parameters.pack(
        {
            "log_recruitment": np.log(biomass * recruit_share),
            "log_first_old_recruits": np.log(biomass * (1 - recruit_share) * first_year),
        }
    )
    with np.errstate(all="ignore"):
        order = np.argsort(model.objective(grid, model.data))
    apart = np.abs(np.log(F[order, 0] / F[order[0], 0])) > np.log(4)
    return grid[[order[0], order[apart][0]]]
