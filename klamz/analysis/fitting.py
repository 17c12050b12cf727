"""Fit a model."""

from pathlib import Path

import numpy as np

from klamz.analysis.result import Fit
from klamz.estimate.derivatives import hessian, value_and_gradient
from klamz.estimate.newton import newton
from klamz.estimate.verdict import faults
from klamz.loading import load
from klamz.model import Model


def fit(model: Model | str | Path) -> Fit:
    """Minimise the objective of a model, or of the configuration file that describes one.

    A fit that fails is returned, with `converged` false and the reasons in `warnings`.
    """
    if not isinstance(model, Model):
        model = load(model)
    theta, values = newton(model.objective, model.starts(), model.data, model.parameters.additive)
    return fit_at(model, theta[values.argmin()])


def fit_at(model: Model, theta: np.ndarray) -> Fit:
    """Judge a point, and give it a covariance if it is a proper minimum."""
    value, gradient = value_and_gradient(model.objective, theta[None], model.data)
    curvature = hessian(model.objective, theta[None], model.data)[0]
    with np.errstate(all="ignore"):
        warnings = list(model.problems(theta[None], model.data))
    # What the model finds wrong is the cause, of which any fault in the derivatives is a symptom.
    warnings = warnings or faults(model.parameters, theta, gradient[0], curvature)
    covariance = None if warnings else np.linalg.inv(curvature)
    return Fit(model, theta, float(value[0]), float(np.abs(gradient).max()), covariance, warnings)
