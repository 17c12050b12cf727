"""The one reader that every table goes through."""

import calendar
import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

import pandas as pd

from klamz.errors import InputError, Problem
from klamz.inputs.config import CONTROL_CHARACTER
from klamz.inputs.log import InputLog
from klamz.inputs.schema import TableSource

_MISSING = {"", "na", "nan"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


@dataclass(frozen=True)
class Column:
    """A column that the caller wants."""

    name: str
    kind: Literal["year", "number", "cv", "timing", "text"] = "number"
    required: bool = True


def read_table(source: TableSource, columns: Sequence[Column], log: InputLog) -> pd.DataFrame:
    """The wanted columns, indexed by row number in the file.

    A missing number is NaN, and an optional column that the file lacks is absent.
    `attrs["file"]` holds the path, for messages.
    """
    if source.file is None:
        raise InputError(str(source), "cannot be used here", "Name a file")
    try:
        reader = csv.reader(io.StringIO(log.read(source.file).decode("utf-8-sig"), newline=""))
        rows = {n: row for n, row in enumerate(reader, 1) if any(cell.strip() for cell in row)}
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError(
            str(source.file), f"is not a table ({error})", "Save it as CSV in UTF-8"
        ) from None
    if len(rows) < 2:
        raise InputError(str(source.file), "has no data", "Give a header and at least one row")
    header = [cell.strip() for cell in rows.pop(min(rows))]
    problems = [
        Problem(str(source.file), f"has no column {c.name}", "Add it, or correct the header")
        for c in columns
        if c.required and c.name not in header
    ] + [
        Problem(f"{source.file}, row {n}", "does not match the header", "Check its commas")
        for n, row in rows.items()
        if len(row) != len(header)
    ]
    if problems:
        raise InputError.of(problems)
    values: dict[str, list[float | str]] = {c.name: [] for c in columns if c.name in header}
    for column in (c for c in columns if c.name in header):
        for n, row in rows.items():
            text = row[header.index(column.name)].strip()
            try:
                value = _parse(text, column)
            except ValueError as error:
                cause = f"{column.name} is {text!r}"
                problems.append(Problem(f"{source.file}, row {n}", cause, str(error)))
                continue
            if value == -999:
                log.note(f"{source}, row {n}: {column.name} is −999, read as missing.")
                value = math.nan
            values[column.name].append(value)
    if problems:
        raise InputError.of(problems)
    frame = pd.DataFrame(values, index=list(rows))
    frame.attrs["file"] = str(source.file)
    return frame


def _parse(text: str, column: Column) -> float | str:
    if column.kind == "text":
        if CONTROL_CHARACTER.search(text):
            raise ValueError("Remove the control character")
        return text
    if column.kind == "year":
        if not re.fullmatch(r"\d{1,4}", text):
            raise ValueError("Give the year as a whole number")
        return int(text)
    if text.lower() in _MISSING:
        return math.nan
    if column.kind == "timing" and re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        day = date.fromisoformat(text)
        return day.timetuple().tm_yday / (365 + calendar.isleap(day.year))
    if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise ValueError("Give a number, or leave it blank if it is missing")
    return float(text)
