"""What an index is expected to show, and how well it fits."""

import autograd.numpy as np
import pandas as pd

from klamz.delay.dynamics import Population
from klamz.delay.settings import Index
from klamz.estimate.arrays import Array, Data, columns
from klamz.likelihood import Term, log_sd, normal_term


def available_biomass(stock: Population, at: Array, timing: Array, new: float, old: float) -> Array:
    """A = s_new R e^((G_new − Z) Δ) + s_old S e^((G_old − Z) Δ), in the years at positions `at`."""
    groups = [(new, stock.R, stock.G_new), (old, stock.S, stock.G_old)]
    return sum(
        selectivity * columns(start, at) * np.exp(columns(G - stock.Z, at) * timing)
        for selectivity, start, G in groups
        if selectivity > 0
    )


def log_catchability(log_index: Array, log_available: Array, precision: Array) -> Array:
    """ln Q: the mean of ln(I / A), weighted by w / σ². This is its maximum-likelihood value."""
    weights = precision / np.sum(precision)
    return np.sum((log_index - log_available) * weights, axis=-1, keepdims=True)


def lognormal_prior(mean: float, cv: float) -> tuple[float, float]:
    """Centre μ = ln(mean) − φ²/2 and standard deviation φ = √ln(1 + CV²) of ln Q."""
    phi = log_sd(cv)
    return np.log(mean) - phi**2 / 2, phi


class Survey:
    """One index: its observations, and its components of the objective."""

    def __init__(self, name: str, settings: Index, rows: pd.DataFrame, first_year: int) -> None:
        self.name, self.settings = name, settings
        self.at = rows["year"].to_numpy() - first_year
        self.timing, self.weight = rows["timing"].to_numpy(), rows["weight"].to_numpy()
        self.sd = log_sd(rows["cv"].to_numpy())
        self.data = {f"index.{name}": np.log(rows["value"].to_numpy())[None]}
        if prior := settings.q_prior:
            centre, self.prior_sd = lognormal_prior(prior.mean, prior.cv)
            self.data[f"q_prior.{name}"] = np.array([[centre]])

    def fit(self, stock: Population, data: Data) -> tuple[Array, dict[str, Term]]:
        """ln Q, with shape (batch, 1), and the components."""
        settings, key, prior = self.settings, f"index.{self.name}", f"q_prior.{self.name}"
        log_A = np.log(available_biomass(stock, self.at, self.timing, settings.new, settings.old))
        log_Q = log_catchability(data[key], log_A, self.weight / self.sd**2)
        weight = settings.emphasis * self.weight
        terms = {key: normal_term("index", data[key], log_Q + log_A, self.sd, weight)}
        if settings.q_prior:
            terms[prior] = normal_term("prior", data[prior], log_Q, self.prior_sd, 1.0)
        return log_Q, terms
