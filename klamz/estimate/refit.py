"""Refit many variations of a solved problem at once, by preconditioned L-BFGS."""

import numpy as np

from klamz.estimate.arrays import Data, Function, data_rows
from klamz.estimate.derivatives import value_and_gradient
from klamz.estimate.verdict import GRADIENT_TOLERANCE

_MEMORY = 20
_LONGEST_STEP = 2.0
_SETTLED_STEP = 1e-3  # a parameter running off to infinity has a small gradient but long steps

_History = list[tuple[np.ndarray, np.ndarray]]


def quasi_newton(
    f: Function, starts: np.ndarray, data: Data, covariance: np.ndarray, iterations: int = 100
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The point reached from each start, its value, and whether it has settled there.

    `covariance`, the inverse Hessian of the solved problem, is the first guess at every
    member's. Each iteration is one gradient of the members still moving: one whose step fails
    shortens it for the next iteration, and holds up no other.
    """
    theta = np.array(starts, dtype=float)
    values, gradient = value_and_gradient(f, theta, data)
    settled = np.zeros(len(theta), dtype=bool)
    active, length = np.arange(len(theta)), np.ones(len(theta))
    history: _History = []
    for _ in range(iterations):
        direction = _direction(gradient, history, covariance)
        longest = np.abs(direction).max(axis=1)
        done = (np.abs(gradient).max(axis=1) < GRADIENT_TOLERANCE) & (longest < _SETTLED_STEP)
        settled[active[done]] = True
        going = ~done & np.isfinite(longest) & (length > 1e-8)
        if not going.any():
            break
        if not going.all():
            active, gradient, direction = active[going], gradient[going], direction[going]
            length, longest = length[going], longest[going]
            history = [(s[going], y[going]) for s, y in history]
        step = direction * (length / np.maximum(longest / _LONGEST_STEP, 1))[:, None]
        trial = theta[active] + step
        value, new_gradient = value_and_gradient(f, trial, data_rows(data, active))
        enough = values[active] + 1e-4 * _dot(step, gradient)[:, 0] + 1e-12 * (1 + np.abs(value))
        better = (value <= enough) & np.isfinite(new_gradient).all(axis=1)
        new_gradient[~better] = gradient[~better]
        theta[active[better]], values[active[better]] = trial[better], value[better]
        history = [*history[1 - _MEMORY :], _scaled_pair(step, new_gradient - gradient)]
        gradient, length = new_gradient, np.where(better, 1.0, 0.3 * length)
    return theta, values, settled


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", a, b)[:, None]


def _scaled_pair(step: np.ndarray, change: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A step and its change in gradient, scaled so that s·y = 1; zero without upward curvature."""
    curvature = _dot(step, change)
    scale = (curvature > 0) / np.sqrt(np.where(curvature > 0, curvature, 1.0))
    return step * scale, change * scale


def _direction(gradient: np.ndarray, history: _History, covariance: np.ndarray) -> np.ndarray:
    """The two-loop recursion of Nocedal (1980)."""
    direction, weights = -gradient, []
    for s, y in reversed(history):
        weights.append(_dot(s, direction))
        direction -= weights[-1] * y
    direction = direction @ covariance
    for (s, y), weight in zip(history, reversed(weights), strict=True):
        direction += (weight - _dot(y, direction)) * s
    return direction
