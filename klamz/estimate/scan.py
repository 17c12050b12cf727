"""A two-state recursion whose derivatives cost the same few array operations at any length.

The steps run in plain NumPy, so autograd records none of them. For the derivative, the step is
traced once for all times together, which gives its 2 × 2 Jacobian at each, and the adjoint is
carried back through those Jacobians. That backward pass is itself a scan, so derivatives of
every order are exact.
"""

from collections.abc import Callable
from typing import Any

import autograd.builtins
import numpy as np
from autograd import make_vjp
from autograd.extend import defvjp_argnums, primitive
from autograd.numpy.numpy_vjps import unbroadcast

from klamz.estimate.arrays import Array, part, untraced

Step = Callable[..., tuple[Array, Array]]
_ALL = slice(None)


def scan(step: Step, x: Array, y: Array, *inputs: Array) -> tuple[Array, Array]:
    """Iterate `x, y = step(x, y, *inputs at time t)` and return both paths, (batch, T + 1).

    `x` and `y` have shape (batch,), the inputs broadcast to (batch, T), and `step` works
    element by element. When it is traced, `step` is also given its result as `known`, which it
    can use to avoid solving an equation again.
    """
    path = _scan(step, False, x, y, *inputs)
    return part(path, 0), part(path, 1)


@primitive
def _scan(step: Step, backward: bool, x: Array, y: Array, *inputs: Array) -> np.ndarray:
    batch, length = np.broadcast_shapes((len(x), 1), *map(np.shape, inputs))
    by_time = [_by_time(values, batch, length) for values in inputs]
    path = np.empty((2, length + 1, batch))
    forward = path[:, ::-1] if backward else path
    forward[:, 0] = x, y
    for t, now in enumerate(zip(*(v[::-1] if backward else v for v in by_time), strict=True), 1):
        forward[0, t], forward[1, t] = x, y = step(x, y, *now)
    return path.transpose(0, 2, 1).copy()


def _by_time(values: Array, batch: int, length: int) -> Any:
    """The input at each time, in the form that NumPy is quickest with."""
    if np.ndim(values) < 2 or len(values) == 1:
        return np.broadcast_to(values, (1, length))[0].tolist()
    return np.broadcast_to(values, (batch, length)).T.copy()


def _linear_step(x: Array, y: Array, *terms: Array, known: Array = None) -> tuple[Array, Array]:
    xx, xy, yx, yy, add_x, add_y = terms
    return xx * x + xy * y + add_x, yx * x + yy * y + add_y


def _scan_vjp(argnums: tuple[int, ...], path: Array, args: Any, _: Any) -> Callable:
    step, backward, _, _, *inputs = args
    first, last = (-1, 0) if backward else (0, -1)
    before, after = (slice(1, None), slice(-1)) if backward else (slice(-1), slice(1, None))
    known = untraced(path)[:, :, after]
    traced = [n - 4 for n in argnums if n >= 4]

    def at(states: Array, time: Any) -> tuple[Array, Array]:
        return part(states, (0, _ALL, time)), part(states, (1, _ALL, time))

    def all_steps(free: Any) -> Any:
        given = dict(zip(traced, (free[2 + k] for k in range(len(traced))), strict=True))
        values = (given.get(n, value) for n, value in enumerate(inputs))
        return autograd.builtins.tuple(step(free[0], free[1], *values, known=known))

    def vjp(g: Array) -> list[Array]:
        x, y = at(path, before)
        zero = np.zeros(x.shape)
        full = [inputs[n] if inputs[n].shape == x.shape else inputs[n] + zero for n in traced]
        pull, _ = make_vjp(all_steps)(autograd.builtins.tuple((x, y, *full)))
        one = zero + 1
        dx, dy = pull((one, zero)), pull((zero, one))
        transposed = dx[0], dy[0], dx[1], dy[1]
        adjoint = _scan(_linear_step, not backward, *at(g, last), *transposed, *at(g, before))
        gradients = dict(zip((2, 3), at(adjoint, first), strict=True))
        later_x, later_y = at(adjoint, after)
        for k, n in enumerate(traced, 2):
            gradient = later_x * dx[k] + later_y * dy[k]
            gradients[n + 4] = unbroadcast(gradient, autograd.numpy.metadata(inputs[n]))
        return [gradients[n] for n in argnums]

    return vjp


defvjp_argnums(_scan, _scan_vjp)
