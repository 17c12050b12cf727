"""Find a start by freeing the parameters in the control file's phases."""

from typing import TYPE_CHECKING

import numpy as np

from klamz.estimate.newton import newton

if TYPE_CHECKING:
    from klamz.synthesis.model import Synthesis

_ITERATIONS = 12
_ROUGH = 0.1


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
        values = early.named_values(theta[0])
    chosen = model.unknowns.chosen
    return model.parameters.pack({label: values[label][chosen[label]] for label in chosen})
