"""The settings that every model shares, and the field types that models build theirs from."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


class Settings(BaseModel):
    """A table of the configuration. Unknown keys and values of the wrong type are errors."""

    model_config = ConfigDict(
        extra="forbid",
        strict=True,
        frozen=True,
        allow_inf_nan=False,
        defer_build=True,
    )


class Located(str):
    """Text from a configuration file, which remembers the folder that it came from."""

    folder: Path


def _resolve(value: Any) -> Any:
    if isinstance(value, str | Path):
        return Path(os.path.abspath(getattr(value, "folder", Path()) / value))
    return value


class TableSource(Settings):
    """Where a table comes from. A file's name alone is short for `{ file = "..." }`."""

    file: Annotated[Path | None, BeforeValidator(_resolve)] = Field(
        None, description="Path, relative to the configuration file that names it."
    )
    derived: str | None = Field(None, description="Name of a table that the data stage derives.")

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        if isinstance(value, str) and re.fullmatch(r"[\d.,+-]*", value):
            raise ValueError(f"{value!r} is no file name, and a number takes no quotes")
        return {"file": value} if isinstance(value, str | Path) else value

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.derived is None):
            raise ValueError("needs either a file or the name of a derived table")
        return self

    def __str__(self) -> str:
        return self.file.name if self.file else f"the derived {self.derived} table"


Table = TableSource
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]


def _as_range(value: Any) -> Any:
    return [value, value] if isinstance(value, int) else value


YearRange = Annotated[list[int], Field(min_length=2, max_length=2), BeforeValidator(_as_range)]


def _by_year(value: Any) -> Any:
    if isinstance(value, dict) and value and all(re.fullmatch(r"\d+", str(key)) for key in value):
        return {int(year): item for year, item in value.items()}
    return value["table"] if isinstance(value, dict) and set(value) == {"table"} else value


ByYear = Annotated[float | Table | dict[int, float], BeforeValidator(_by_year)]
"""One number, a file with a row for each year, or a TOML table keyed by year."""


class ReferencePoint(Settings):
    """A fixed value, or a multiple of something that the model estimates."""

    value: Positive | None = Field(None, description="A fixed value, in the model's units.")
    of: str | None = Field(None, description="A series or quantity, such as `biomass` or `M`.")
    years: YearRange | None = Field(
        None,
        description="The year, or first and last years, over which a series is averaged; "
        "all years unless given. −1 is the last year.",
    )
    times: Positive = Field(1.0, description="Multiplier.")

    @model_validator(mode="after")
    def _one_basis(self) -> Self:
        if (self.value is None) == (self.of is None):
            raise ValueError("needs either `value` or `of`")
        if self.value is not None and self.years is not None:
            raise ValueError("has `years`, which a fixed `value` cannot use")
        return self


class ReferencePoints(Settings):
    """What stock status is judged against."""

    biomass_threshold: ReferencePoint | None = Field(
        None, description="The stock is overfished below it."
    )
    biomass_target: ReferencePoint | None = Field(None, description="The management target.")
    F_limit: ReferencePoint | None = Field(None, description="Overfishing occurs above it.")
    recent: int = Field(1, ge=1, description="Status is judged on the mean of this many years.")

    def defined(self) -> dict[str, ReferencePoint]:
        return {name: point for name, point in self if isinstance(point, ReferencePoint)}


class Change(Settings):
    """A named change to the configuration."""

    name: str = Field(description="Title in the appendix.")
    note: str = Field("", description="Why it is made, or what it assumes.")
    set: dict[str, Any] = Field({}, description="Settings merged over the configuration.")
    unset: list[str] = Field([], description="Dotted keys to remove first.")


class History(Settings):
    """Estimates from earlier assessments, for the historical retrospective."""

    table: Table = Field(description="assessment, year, biomass; optional F and area.")
    scale: Positive = Field(1.0, description="Multiplies biomass into the model's units.")


class Bootstrap(Settings):
    """The bootstrap in the appendix."""

    replicates: int = Field(500, ge=2, description="Number of refits.")


class Retrospective(Settings):
    """The retrospective analysis in the appendix."""

    peels: int = Field(5, ge=0, description="Most years dropped.")
    life_history: Literal["long-lived", "short-lived"] = Field(
        "long-lived", description="Chooses the bounds on Mohn's rho."
    )


class Assessment(Settings):
    """The keys that every model's configuration has."""

    format: Literal[1] = Field(description="Version of the configuration format.")
    model: str = Field("delay-difference", description="The population model.")
    name: str = Field(description="Title of the assessment.")
    units: str = Field(description="Unit of catch and biomass, shown on every axis and table.")
    years: YearRange = Field(description="First and last year.")
    area: str | None = Field(None, description="Selects rows of tables with an `area` column.")
    notes: list[str] = Field([], description="Paragraphs on limits, shown after stock status.")
    seed: int = Field(1, ge=0, description="Seed of every random number in the appendix.")
    reference_points: ReferencePoints = ReferencePoints.model_construct()
    bridge: list[Change] = Field([], description="Steps from an earlier assessment to this one.")
    sensitivity: list[Change] = Field([], description="Runs added to the model's usual ones.")
    history: History | None = None
    bootstrap: Bootstrap = Bootstrap.model_construct()
    retrospective: Retrospective = Retrospective.model_construct()

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        if self.years[1] <= self.years[0]:
            raise ValueError("`years` must give a first year and a later last year")
        return self
