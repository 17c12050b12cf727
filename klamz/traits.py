"""What a model tells analyses and reports about its indices and its recruitment."""

from dataclasses import dataclass


@dataclass(frozen=True)
class IndexTraits:
    """The defaults describe a lognormal index of biomass, with CVs and a free Q."""

    follows: str = "biomass"
    """The stock's size, or else survival, effort, predators or mean-weight."""
    counts: bool = False
    """Whether it counts animals, in a model of biomass."""
    only_recruits: bool = False
    source: str | None = None
    """The name of the table that the data stage derives for it."""
    units: str | None = None
    """Known only if it is derived."""
    lognormal: bool = True
    """Otherwise its errors are on the natural scale."""
    fitted_errors: bool = False
    """Whether its standard deviation comes from its residuals, and not from its CVs."""
    fixed_q: bool = False
    q_bounds: tuple[float, float] | None = None
    q_beta: tuple[float, float, float, float] | None = None
    """For a beta prior on Q: its two shapes, its lower bound and its width."""


@dataclass(frozen=True)
class Tunable:
    """Recruitment has an expectation, with the keys `sigma` and `change_year` to choose."""

    lag: int
    """The years at the start that have no residual."""
    show_sigma: bool
    """Whether the configuration asks for the choice of σ_R in the appendix."""
    show_change_year: bool
