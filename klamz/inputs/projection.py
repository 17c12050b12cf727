"""The `[projection]` table."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from klamz import limits
from klamz.inputs.schema import NotNegative, Positive, Settings, YearRange


def _year_keys(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {int(key) if str(key).isdecimal() else key: item for key, item in value.items()}


Schedule = Annotated[dict[int, NotNegative], BeforeValidator(_year_keys)]
Probability = Annotated[float, Field(gt=0, lt=1)]


class Ramp(Settings):
    """A control rule that cuts fishing as the stock falls. The defaults are the 40-10 rule's."""

    of: str = Field("B_unfished", description="The quantity that `lower` and `upper` multiply.")
    lower: NotNegative = Field(0.1, description="There is no fishing at or below this stock.")
    upper: Positive = Field(0.4, description="The policy's F applies at or above this stock.")
    linear: Literal["catch", "F"] = Field(
        "catch", description="What falls in a straight line between the two."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.lower >= self.upper:
            raise ValueError("needs `lower` below `upper`")
        return self


class Policy(Settings):
    """A way to set each year's catch, which is all the fishery's removals."""

    name: str = Field(description="Title in the appendix.")
    note: str = Field("", description="What it assumes.")
    catch: NotNegative | Literal["status-quo", "ABC"] | Schedule | None = Field(
        None,
        description="A fixed catch, a table of catches keyed by year, `status-quo` for the last "
        "year's, or `ABC`.",
    )
    F: NotNegative | str | Schedule | None = Field(
        None,
        description="A fixed F, a table keyed by year, or a quantity such as `F_limit` or `F_msy`.",
    )
    times: NotNegative = Field(1.0, description="Multiplies the catch or F.")
    ramp: Ramp | None = None

    @model_validator(mode="after")
    def _one_basis(self) -> Self:
        if (self.catch is None) == (self.F is None):
            raise ValueError("needs either `catch` or `F`")
        if self.ramp and self.F is None:
            raise ValueError("has a `ramp`, which needs `F`")
        return self


class EarlierProjection(Settings):
    """The change in the stock that an earlier assessment projected: −0.05 is a fall of 5%."""

    name: str = Field(description="The assessment that made it.")
    note: str = Field("", description="Its source.")
    years: YearRange = Field(description="The change is from the first year to the second.")
    median: float = Field(gt=-1, description="Median change.")
    mean: float | None = Field(None, gt=-1, description="Mean change.")
    lower: float | None = Field(None, gt=-1, description="10th percentile.")
    upper: float | None = Field(None, gt=-1, description="90th percentile.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.years[0] >= self.years[1]:
            raise ValueError("`years` must give a first year and a later last year")
        if (self.lower is None) != (self.upper is None):
            raise ValueError("needs both `lower` and `upper`, or neither")
        given = [x for x in (self.lower, self.median, self.upper) if x is not None]
        if given != sorted(given):
            raise ValueError("needs `median` between `lower` and `upper`")
        return self


class Projection(Settings):
    """Projections and catch advice."""

    horizon: int = Field(5, ge=1, le=500, description="Years of catch, with any interim years.")
    source: Literal["bootstrap", "mcmc"] = Field(
        "bootstrap", description="Parameters come from the `priors` bootstrap, or the posterior."
    )
    replicates: int = Field(
        500, ge=2, le=limits.REPLICATES, description="Bootstrap refits for each state of nature."
    )
    draws: int = Field(
        2000,
        ge=2,
        le=limits.REPLICATES,
        description="Futures, spread evenly over the parameter sets.",
    )
    interim: Schedule = Field(
        {}, description="Catches before the policies begin, keyed by year, from the first onwards."
    )
    implementation_cv: NotNegative = Field(
        0.0, description="CV of the lognormal error, with mean 1, in a policy's catch."
    )
    p_star: float = Field(
        0.4, gt=0, le=0.5, description="P*: the accepted probability that ABC exceeds the OFL."
    )
    q_quantiles: list[Probability] = Field(
        [], description="States of nature with Q fixed at these quantiles of its prior."
    )
    q_index: str | None = Field(None, description="Whose Q, if several indices have a prior.")
    states: list[str] = Field(
        [], description="Names of `[[sensitivity]]` runs that are states of nature too."
    )
    sum_areas: list[str] = Field(
        [], description="Values of `area`. An appendix that has them all sums their projections."
    )
    policy: list[Policy] = Field([], description="Status-quo catch, unless given.")
    earlier: list[EarlierProjection] = Field([], description="To compare with the estimates.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        lists: dict[str, list] = {"policy": [policy.name for policy in self.policy]}
        lists |= {key: getattr(self, key) for key in ("q_quantiles", "states", "sum_areas")}
        for key, items in lists.items():
            if len(set(items)) < len(items):
                raise ValueError(f"`{key}` names the same thing twice")
        if len(self.sum_areas) == 1:
            raise ValueError("`sum_areas` needs at least two areas")
        if len(self.interim) >= self.horizon:
            raise ValueError("`horizon` leaves no year after the interim catches")
        return self
