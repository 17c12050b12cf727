"""Fit a model."""

import copy
from dataclasses import replace
from pathlib import Path

import numpy as np

from klamz.analysis.result import Fit
from klamz.estimate.arrays import Data, data_rows
from klamz.estimate.derivatives import hessian, value_and_gradient
from klamz.estimate.laplace import Laplace, Quadratic, joint_covariance, marginal
from klamz.estimate.newton import newton
from klamz.estimate.parameters import Parameters
from klamz.estimate.verdict import covariance_inside_bounds, faults
from klamz.loading import load
from klamz.model import Model


def fit(model: Model | str | Path, *, evaluate: str | Path | None = None) -> Fit:
    """Minimise the objective of a model, or of the configuration file that describes one.

    A fit that fails is returned, with `converged` false and the reasons in `warnings`. To
    `evaluate` a Stock Synthesis par file is to compute everything at its values, with no search.
    """
    if not isinstance(model, Model):
        model = load(model)
    if evaluate is not None:
        return fit_at(*model.at(evaluate))
    if not len(model.parameters):
        return fit_at(model, np.empty(0))
    if model.parameters.variance.any():
        return marginal_fits(model, _best_marginal_start(model), model.data)[0]
    return fit_from(model, model.starts())


def fit_from(model: Model, starts: np.ndarray) -> Fit:
    """The lowest minimum reached from these starts."""
    theta, values = newton(
        model.objective, starts, model.data, model.parameters.additive, rivals=True
    )
    return fit_at(model, theta[values.argmin()])


def fit_at(model: Model, theta: np.ndarray) -> Fit:
    """Judge a point, and give it a covariance if it is a proper minimum."""
    if not len(theta):
        fixed = float(model.objective(theta[None], model.data)[0])
        return Fit(model, theta, fixed, 0.0, None, ["No parameter is estimated."])
    value, gradient = value_and_gradient(model.objective, theta[None], model.data)
    curvature = hessian(model.objective, theta[None], model.data)[0]
    warnings = _problems(model, theta) or faults(model.parameters, theta, gradient[0], curvature)
    covariance = None if warnings else np.linalg.inv(curvature)
    if warnings and model.errors_despite_warnings:
        covariance = covariance_inside_bounds(model.parameters, theta, gradient[0], curvature)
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


def conditional_fit(fit: Fit) -> Fit:
    """A marginal fit as the minimum of an ordinary objective, with its variances held.

    The joint mode can lie far from the marginal estimate, so the Laplace term is kept too, as
    its second-order expansion about that estimate.
    """
    layout = fit.model.parameters
    values, theta = layout.unpack(fit.theta[None]), fit.theta[~layout.variance]
    model = fit.model.holding({n: values[n] for n, b in layout.blocks.items() if b.variance})
    if fit.covariance is None:
        return replace(fit, model=model, theta=theta)
    value, gradient = value_and_gradient(model.objective, theta[None], model.data)
    precision = np.linalg.inv(fit.covariance)[np.ix_(~layout.variance, ~layout.variance)]
    extra = precision - hessian(model.objective, theta[None], model.data)[0]
    curvature, axes = np.linalg.eigh(extra)
    convex = axes * np.maximum(curvature, 0) @ axes.T
    model.laplace_term = Quadratic(theta, fit.objective - value[0], -gradient[0], convex)
    return fit_at(model, theta)


def _best_marginal_start(model: Model) -> np.ndarray:
    """Integrating favours a larger stock than the joint mode does, so larger ones are tried too."""
    layout = model.parameters
    starts = np.vstack([model.starts() + scale * layout.additive for scale in (0, 1, 2)])
    point = marginal(model.objective, starts, model.data, layout.random, layout.additive)
    return point.theta[[point.value.argmin()]]


def _problems(model: Model, theta: np.ndarray) -> list[str]:
    """What the model itself finds wrong: the cause, of which any other fault is a symptom."""
    with np.errstate(all="ignore"):
        return list(model.problems(theta[None], model.data))
