"""The `[regions]` and `[swept_area]` tables of a configuration."""

from pydantic import Field

from klamz.inputs.schema import NotNegative, Positive, Settings, Table


class Regions(Settings):
    """The survey's regions, and the assessment areas that they add up to."""

    table: Table = Field(description="region, area, area_nm2, habitat_fraction.")
    total: str | None = Field(None, description="Name of the area that sums all regions.")


class SweptArea(Settings):
    """What turns a mean catch per tow into biomass, and how well each factor is known."""

    table: Table = Field(description="region, year, kg_per_tow, cv.")
    tow_distance_nm: Positive = Field(description="Length of a standard tow, in nautical miles.")
    dredge_width_nm: Positive = Field(description="Width that the gear sweeps, in nautical miles.")
    kg_per_unit: Positive = Field(description="Kilograms in one of `units`: 1000 for tonnes.")
    tow_area_cv: NotNegative = Field(description="CV of the area swept by a tow.")
    region_area_cv: NotNegative = Field(description="CV of a region's area.")
    habitat_cv: NotNegative = Field(description="CV of a region's fraction of habitat.")
    unsurveyed_cv: NotNegative = Field(
        description="CV added for biomass beyond the survey's reach."
    )
    efficiency: Positive = Field(
        description="Fraction of the animals in its path that a tow takes."
    )
    efficiency_cv: NotNegative = Field(description="CV of the efficiency, common to all regions.")
    catch_cv: NotNegative = Field(0.0, description="CV of catch, for that of catch / biomass.")
