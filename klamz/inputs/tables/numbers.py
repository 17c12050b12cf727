"""Read numbers, with either decimal mark."""

import math
import re
from collections.abc import Iterable

MISSING = {"", "na", "n/a", "#n/a", "nan", "<na>", "null", "."}
SENTINEL = re.compile(r"[-−–]999(?:[.,]0*)?%?")
_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_GROUPED = {
    mark: re.compile(
        rf"[+-]?[1-9]\d{{0,2}}([{other} \xa0\u202f\u2009'’])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d*)?"
    )
    for mark, other in (".,", ",.")
}


class Stored(str):
    """A number that a workbook holds as a number, and whose decimal mark is not in doubt."""


def number(text: str, mark: str) -> float | None:
    """The value, or None if the text is no number with this decimal mark."""
    if isinstance(text, Stored):
        mark = "."
    if mark != "." or not _PLAIN.fullmatch(text):
        text = text.replace("−", "-")
        if grouped := _GROUPED[mark].fullmatch(text):
            text = text.replace(grouped[1], "")
        if (mark == "," and "." in text) or not _PLAIN.fullmatch(text := text.replace(mark, ".")):
            return None
    return value if math.isfinite(value := float(text)) else None


def without_percent(text: str) -> str:
    return type(text)(text[:-1].rstrip()) if text.endswith("%") else text


def is_number(text: str) -> bool:
    return any(number(without_percent(text), mark) is not None for mark in ".,")


def evidence(cells: Iterable[str]) -> dict[str, str]:
    """An example of each: a cell that needs ".", one that needs ",", and "?." or "?," for one,
    such as 1,234, that reads differently with each."""
    examples: dict[str, str] = {}
    for text in cells:
        if ("." in text or "," in text) and not isinstance(text, Stored):
            point, comma = (number(without_percent(text), mark) for mark in ".,")
            if point == comma or SENTINEL.fullmatch(text):
                continue
            kind = "." if comma is None else "," if point is None else "?" + ".,"["," in text]
            examples.setdefault(kind, text)
    return examples
