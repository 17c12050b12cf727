"""Refit a fitted model to many data sets at once."""

import numpy as np

from klamz.analysis.result import Fit
from klamz.estimate.arrays import Data, data_rows
from klamz.estimate.derivatives import quadratic_model
from klamz.estimate.newton import newton
from klamz.estimate.refit import quasi_newton
from klamz.estimate.verdict import faults


def refit(fit: Fit, data: Data, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Estimates (count, P) for `count` rows of data, and whether each converged.

    Every refit starts at the fit, with its curvature. One that does not settle within the
    quasi-Newton iterations goes on by Newton's method, and is then judged as a single fit is.
    """
    model = fit.model
    assert fit.covariance is not None
    starts = np.tile(fit.theta, (count, 1))
    theta, _, converged = quasi_newton(model.objective, starts, data, fit.covariance)
    if len(rows := np.flatnonzero(~converged)):
        rest = data_rows(data, rows)
        theta[rows], _ = newton(model.objective, theta[rows], rest)
        _, gradients, hessians = quadratic_model(model.objective, theta[rows], rest)
        for row, gradient, hessian in zip(rows, gradients, hessians, strict=True):
            converged[row] = not faults(model.parameters, theta[row], gradient, hessian)
    with np.errstate(all="ignore"):
        for invalid in model.problems(theta, data).values():
            converged &= ~invalid
    return theta, converged
