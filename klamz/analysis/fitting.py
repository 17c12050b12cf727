"""Fit a model."""

import copy
from pathlib import Path

import numpy as np

from klamz.analysis.result import Fit
from klamz.estimate.derivatives import hessian, value_and_gradient
from klamz.estimate.arrays import Data, data_rows
from klamz.estimate.laplace import Laplace, joint_covariance, marginal
from klamz.estimate.newton import newton
from klamz.estimate.parameters import Parameters
from klamz.estimate.verdict import faults
from klamz.loading import load
from klamz.model import Model


def fit(model: Model | str | Path) -> Fit:
    """Minimise the objective of a model, or of the configuration file that describes one.

    A fit that fails is returned, with `converged` false and the reasons in `warnings`.
    """
    if not isinstance(model, Model):
        model = load(model)
    if model.parameters.variance.any():
        return marginal_fits(model, _best_marginal_start(model), model.data)[0]
    return fit_from(model, model.starts())


def fit_from(model: Model, starts: np.ndarray) -> Fit:
    """The lowest minimum reached from these starts."""
    theta, values = newton(model.objective, starts, model.data, model.parameters.additive)
    return fit_at(model, theta[values.argmin()])


def fit_at(model: Model, theta: np.ndarray) -> Fit:
    """Judge a point, and give it a covariance if it is a proper minimum."""
    value, gradient = value_and_gradient(model.objective, theta[None], model.data)
    curvature = hessian(model.objective, theta[None], model.data)[0]
    warnings = _problems(model, theta) or faults(model.parameters, theta, gradient[0], curvature)
    covariance = None if warnings else np.linalg.inv(curvature)
    return Fit(model, theta, float(value[0]), float(np.abs(gradient).max()), covariance, warnings)


def marginal_fits(model: Model, starts: np.ndarray, data: Data) -> list[Fit]:
    """A fit for each start and row of data, with the random parameters integrated out."""
    layout = model.parameters
    outer = Parameters(block for block in layout.blocks.values() if not block.random)
    point, curvature = Laplace(model.objective, data, layout.random, layout.additive).minimise(
        starts
    )
    fits = []
    for n, (theta, gradient) in enumerate(zip(point.theta, point.gradient, strict=True)):
        member = copy.copy(model)
        member.data = data_rows(data, slice(n, n + 1))
        warnings = _problems(member, theta)
        if not (warnings or np.isfinite(point.value[n])):
            warnings = [
                "Not identified: the parameters to be integrated out have no proper minimum, so "
                "the Laplace approximation fails. Give sigma a number, to learn which they are."
            ]
        warnings = warnings or faults(outer, theta[~layout.random], gradient, curvature[n])
        covariance = None if warnings else joint_covariance(point, n, curvature[n])
        steepest = float(np.abs(gradient).max(initial=0))
        fits.append(Fit(member, theta, float(point.value[n]), steepest, covariance, warnings))
    return fits


def _best_marginal_start(model: Model) -> np.ndarray:
    starts, layout = model.starts(), model.parameters
    point = marginal(model.objective, starts, model.data, layout.random, layout.additive)
    return point.theta[point.value.argmin(keepdims=True)]


def _problems(model: Model, theta: np.ndarray) -> list[str]:
    """What the model itself finds wrong: the cause, of which any other fault is a symptom."""
    with np.errstate(all="ignore"):
        return list(model.problems(theta[None], model.data))
