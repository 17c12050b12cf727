"""Estimates from earlier assessments."""

import pandas as pd

from klamz.inputs.assessment import Assessment
from klamz.inputs.log import InputLog
from klamz.inputs.rows import AREA, YEAR, refuse, select
from klamz.inputs.tables import Column, read_table


def read_history(config: Assessment, log: InputLog) -> pd.DataFrame | None:
    """Rows of assessment, year, biomass and perhaps F. None if there are none for this area."""
    if config.history is None:
        return None
    columns = [Column("assessment", "text"), YEAR, Column("biomass"), Column("F", required=False)]
    frame = read_table(config.history.table, [*columns, AREA], log)
    if "area" in frame and config.area is not None and config.area not in set(frame["area"]):
        log.note(f"{config.history.table} has no earlier assessment of the area {config.area}.")
        return None
    frame = select(frame, "area", config.area)
    refuse(frame, frame["biomass"] <= 0, "biomass is not above 0", "Correct it, or leave it blank")
    repeated = frame.duplicated(["assessment", "year"], keep=False)
    refuse(frame, repeated, "the year is repeated for this assessment", "Keep one row")
    frame = frame.assign(biomass=frame["biomass"] * config.history.scale)
    return frame.drop(columns="area", errors="ignore").reset_index(drop=True)
