"""Compare the unit in a column's heading with the assessment's."""

import re

import pandas as pd

from klamz.errors import InputError

_SPELLINGS = {
    "thousand ": r"thousands?|['’]?000'?s?|x? ?1[, ]?000s?|10\^3",
    "million ": r"millions?|10\^6",
    "t": r"metric ton(?:ne)?s?|tonnes?|mt",
    "thousand t": r"kt|kilotonnes?",
    "kg": r"kgs|kilograms?|kilos?",
    "lb": r"lbs|pounds?",
    "": r"of|in|numbers?|fish|animals|individuals|meats?|live|whole|weight",
}


def _standard(unit: str) -> list[str]:
    unit = unit.casefold().replace(".", "")
    for standard, spellings in _SPELLINGS.items():
        unit = re.sub(rf"(?<!\w)(?:{spellings})(?!\w)", standard, unit)
    return unit.split()


def check_unit(frame: pd.DataFrame, column: str, units: str) -> None:
    """Refuse a column whose heading gives another unit than `units`."""
    given = frame.attrs.get("units", {}).get(column)
    if given and units and _standard(given) != _standard(units):
        raise InputError(
            frame.attrs["file"],
            f"{column} is headed ({given}), but `units` is {units!r}",
            "Convert the values, or if they need no conversion, correct the heading or `units`",
        )
