"""Find a start by freeing the parameters in the control file's phases."""

from typing import TYPE_CHECKING

import numpy as np

from klamz.estimate.newton import newton, trial_values

if TYPE_CHECKING:
    from klamz.synthesis.model import Synthesis

_ITERATIONS = 12
_FAR = 0.25  # on the optimiser's scale
_ROUGH = 5.0  # a phase ends once a step gains less
_INDIFFERENT = 5.0  # a gain in the objective that is not worth going far for


def through_phases(model: "Synthesis") -> np.ndarray:
    """Roughly minimise in each phase, with its own weights, but for the last that matters.

    The deviations of the forecast alone, which often have a phase to themselves, do not count.
    """
    settings, fishing = model.setup.control.recruitment, model.setup.control.fishing
    idle = {x.label for x in (settings.late, settings.implementation_errors) if x}
    phases = {p for label, p in model.phases.items() if 0 < p <= model.phase and label not in idle}
    values = model.start_values
    if any(0 < phase == min(phases, default=0) for phase in fishing.hybrid_until.values()):
        values = model.in_phase(0, values).named_values(np.empty(0))
    for phase in sorted(phases)[:-1]:
        early = model.in_phase(phase, values)
        start = early.parameters.pack({})
        theta, _ = newton(early.objective, start, early.data, None, _ITERATIONS, enough=_ROUGH)
        values = early.named_values(_recalled(early, start[0], theta[0]))
    chosen = model.unknowns.chosen
    return model.parameters.pack({label: values[label][chosen[label]] for label in chosen})


def _recalled(model: "Synthesis", start: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """Put back each parameter line that has gone far for little gain.

    It may be on a plateau, from which no later phase would bring it back.
    """
    blocks = model.parameters.blocks.values()
    single = np.array([block.labels is None for block in blocks for _ in block.names])
    far = np.flatnonzero(single & (np.abs(theta - start) > _FAR))
    trials = np.vstack([theta, np.where(np.arange(len(theta)) == far[:, None], start, theta)])
    here, *back = trial_values(model.objective, trials[None], model.data)[0]
    idle = far[np.array(back) < here + _INDIFFERENT]
    return np.where(np.isin(np.arange(len(theta)), idle), start, theta)
