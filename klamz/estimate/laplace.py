"""The Laplace approximation: integrate some parameters out, and minimise over the others."""

from dataclasses import dataclass

import autograd.numpy as anp
import numpy as np

from klamz.estimate.arrays import Array, Data, Function, data_rows, place, untraced
from klamz.estimate.derivatives import curvature_gradient, hessian, value_and_gradient
from klamz.estimate.newton import newton
from klamz.estimate.refit import quasi_newton


@dataclass(frozen=True)
class Marginal:
    """The marginal objective at a batch of points, in which the random parameters u are at û."""

    theta: np.ndarray
    value: np.ndarray
    gradient: np.ndarray
    """In the other, outer, parameters φ."""
    slope: np.ndarray
    """dθ/dφ, with shape (batch, P, outer)."""
    inner_covariance: np.ndarray
    """The inverse of the Hessian in u, padded with zeros to (batch, P, P)."""


def marginal(
    f: Function, theta: np.ndarray, data: Data, random: np.ndarray, additive: np.ndarray
) -> Marginal:
    """L(φ) = f(û, φ) + ½ ln det H − (n / 2) ln 2π, where û minimises f, and H is its Hessian in u.

    `random` marks the n parameters u, whose values in `theta` serve as a start. The gradient is
    exact: that of ln det H is Σ_k ∇(l_kᵀ H l_k), with H⁻¹ = Σ_k l_k l_kᵀ held still.
    """
    count, size = theta.shape
    inner, outer = np.flatnonzero(random), np.flatnonzero(~random)

    def given_outer(u: Array, data: Data) -> Array:
        return f(place(u, (slice(None), inner), (len(u), size)) + data["outer"], data)

    theta = theta.copy()
    held = {**data, "outer": theta * ~random}
    theta[:, inner], _ = newton(given_outer, theta[:, inner], held, additive[inner], 50)
    value, gradient = value_and_gradient(f, theta, data)
    H = np.nan_to_num(hessian(f, theta, data), posinf=0, neginf=0)[:, inner]
    curvature, axes = np.linalg.eigh(H[:, :, inner])
    proper = (curvature[:, 0] > 1e-8) & (np.abs(gradient[:, inner]).max(axis=1) < 1e-5)
    curvature[~proper] = 1.0

    factors = np.zeros((count, len(inner), size))
    factors[:, :, inner] = (axes / np.sqrt(curvature)[:, None]).transpose(0, 2, 1)
    covariance = factors.transpose(0, 2, 1) @ factors
    slope = np.eye(size)[:, outer] - covariance[:, :, inner] @ H[:, :, outer]
    gradient = gradient + curvature_gradient(f, theta, factors, data) / 2
    value = np.where(proper, value + np.log(curvature / (2 * np.pi)).sum(axis=1) / 2, np.inf)
    return Marginal(theta, value, (gradient[:, None] @ slope)[:, 0], slope, covariance)


class Laplace:
    """A batch of marginal problems, one for each start and row of data."""

    def __init__(self, f: Function, data: Data, random: np.ndarray, additive: np.ndarray) -> None:
        self.f, self.data, self.random, self.additive = f, data, random, additive

    def at(self, theta: np.ndarray, members: np.ndarray) -> Marginal:
        data = data_rows(self.data, members)
        return marginal(self.f, theta, data, self.random, self.additive)

    def hessian(self, point: Marginal, members: np.ndarray, step: float = 1e-4) -> np.ndarray:
        """Hessians in φ, by central differences of the exact gradient."""
        count, size, outer = point.slope.shape
        moves = step * point.slope.transpose(0, 2, 1)
        around = point.theta[:, None] + np.concatenate([moves, -moves], axis=1)
        near = self.at(around.reshape(-1, size), np.repeat(members, 2 * outer))
        up, down = near.gradient.reshape(count, 2, outer, outer).swapaxes(0, 1)
        return (up - down + (up - down).transpose(0, 2, 1)) / (4 * step)

    def minimise(self, starts: np.ndarray) -> tuple[Marginal, np.ndarray]:
        """The minimum reached from each start, and the Hessian in φ there."""
        everyone, outer = np.arange(len(starts)), ~self.random
        first = self.at(starts, everyone)
        theta, slope = first.theta.copy(), first.slope.copy()

        def predicted(phi: np.ndarray, members: np.ndarray) -> np.ndarray:
            change = phi - theta[members][:, outer]
            return theta[members] + (slope[members] @ change[:, :, None])[:, :, 0]

        def objective(phi: Array, rows: Data) -> Array:
            members = rows["member"][:, 0]
            point = self.at(predicted(untraced(phi), members), members)
            found = np.isfinite(point.value)
            theta[members[found]], slope[members[found]] = point.theta[found], point.slope[found]
            return point.value + anp.sum((phi - untraced(phi)) * point.gradient, axis=1)

        if not outer.any():
            return first, np.empty((len(starts), 0, 0))
        best = np.array([first.value.argmin()])
        curvature, axes = np.linalg.eigh(
            np.nan_to_num(self.hessian(self.at(theta[best], best), best)[0])
        )
        guess = axes / np.maximum(np.abs(curvature), 0.5) @ axes.T
        rows = {"member": everyone[:, None]}
        phi, _, _ = quasi_newton(objective, theta[:, outer], rows, guess, iterations=40)
        point = self.at(predicted(phi, everyone), everyone)
        return point, self.hessian(point, everyone)


def joint_covariance(point: Marginal, member: int, outer_hessian: np.ndarray) -> np.ndarray:
    """H⁻¹ for u given φ, plus the uncertainty of φ carried through û(φ)."""
    slope = point.slope[member]
    return point.inner_covariance[member] + slope @ np.linalg.solve(outer_hessian, slope.T)


@dataclass(frozen=True)
class Quadratic:
    """A function of θ, from its value, gradient and Hessian at a centre."""

    centre: np.ndarray
    value: float
    gradient: np.ndarray
    hessian: np.ndarray

    def __call__(self, theta: Array, pull: Array = 1.0) -> Array:
        """`pull` scales the gradient: at 0, the function is level at its centre."""
        step = theta - self.centre
        slope = pull * self.gradient + anp.dot(step, self.hessian) / 2
        return self.value + anp.sum(step * slope, axis=1)
