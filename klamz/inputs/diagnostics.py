"""The `[diagnostics]` table."""

from pydantic import Field

from klamz import limits
from klamz.inputs.schema import Settings


class Diagnostics(Settings):
    """The diagnostics in the appendix. A count of 0 leaves that test out."""

    jitter_starts: int = Field(
        20, ge=0, le=limits.REFITS, description="Number of scattered starts."
    )
    hindcast_years: int = Field(
        5, ge=0, le=limits.REFITS, description="The hindcast tests this many last years."
    )
    leave_one_out: bool = Field(True, description="Refit without each index in turn.")
    self_test_replicates: int = Field(
        100, ge=0, le=limits.REPLICATES, description="Number of simulated data sets."
    )
    profiles: list[str] = Field(
        [], description="What to profile besides Q, such as `q.survey` or `biomass[2011]`."
    )
