"""Components of an objective function, and the kernels that every model builds them from."""

from dataclasses import dataclass
from typing import Literal

import autograd.numpy as np

from klamz.estimate.arrays import Array

Role = Literal["index", "data", "prior", "penalty"]


@dataclass(frozen=True)
class Term:
    """One component of the objective, with what is needed to resample its observations.

    The observations are the model's `data` under the same name as the term. They are normal
    about `expected`, with standard deviation `sd` / √`weight`. A prior's "observation" is its
    centre. A penalty has none.
    """

    value: Array
    role: Role = "penalty"
    expected: Array = None
    sd: Array = 1.0
    weight: Array = 1.0


def log_sd(cv: Array) -> Array:
    """σ = √ln(1 + CV²): the standard deviation of the log of a lognormal variable."""
    return np.sqrt(np.log1p(cv**2))


def normal_term(role: Role, observed: Array, expected: Array, sd: Array, weight: Array) -> Term:
    """½ Σ w ((observed − expected) / sd)², over the last axis."""
    residual = observed - expected
    value = np.sum(residual * residual * (0.5 * weight / sd**2), axis=-1)
    return Term(value, role, expected, sd, weight)
