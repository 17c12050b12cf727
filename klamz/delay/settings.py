"""The configuration of a delay-difference assessment."""

from typing import Literal, Self

from pydantic import Field, model_validator

from klamz.inputs.catch import CatchTable
from klamz.inputs.indices import IndexTable
from klamz.inputs.schema import Assessment, ByYear, Fraction, Positive, Settings
from klamz.survey.settings import Regions, SweptArea


class Growth(Settings):
    """Somatic growth. Without this table, the model counts numbers."""

    rho: float = Field(ge=0, lt=1, description="Ford's growth coefficient, e^(−K).")
    J: ByYear = Field(description="Weight a year before recruitment, over weight at recruitment.")


class Mortality(Settings):
    """Natural mortality."""

    M: Positive = Field(description="Instantaneous rate, per year.")


class Recruitment(Settings):
    """What recruitment is expected to be, and how closely it keeps to that."""

    model: Literal["mean", "random-walk"] = Field(description="The expectation of ln R.")
    sigma: Positive = Field(description="Standard deviation of ln R about its expectation.")


class QPrior(Settings):
    """Prior knowledge of an index's catchability."""

    distribution: Literal["lognormal"] = Field("lognormal", description="The prior's form.")
    mean: Positive = Field(description="Arithmetic mean.")
    cv: Positive = Field(description="Arithmetic CV.")


class Index(IndexTable):
    """An index of the stock."""

    new: Fraction = Field(1.0, description="Selectivity for new recruits.")
    old: Fraction = Field(1.0, description="Selectivity for old recruits.")
    errors: Literal["cv"] = Field("cv", description="Where standard deviations come from.")
    q_prior: QPrior | None = None

    @model_validator(mode="after")
    def _selects_something(self) -> Self:
        if self.new == self.old == 0:
            raise ValueError("`new` and `old` are both 0, so the index measures nothing")
        return self


class DelayConfig(Assessment):
    """A delay-difference assessment."""

    catch: CatchTable
    growth: Growth | None = None
    mortality: Mortality
    recruitment: Recruitment
    index: dict[str, Index] = Field(min_length=1)
    regions: Regions | None = None
    swept_area: SweptArea | None = None
