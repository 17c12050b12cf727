"""Split text into cells."""

import csv
import io
import re
from itertools import islice

from klamz import limits
from klamz.errors import InputError

Rows = dict[int, list[str]]
"""The cells of each row that is not empty, by row number."""

SPACES = " "
_WORD = re.compile(r'"([^"]*)"|(#(?!N/A|[A-Z/0]+[!?]).*)|(\S+(?: [(\[][^()\[\]]{0,40}[)\]])?)')


def separators(text: str) -> tuple[str, list[str]]:
    """The text with Excel's `sep=` line blanked, and the separators that it might use."""
    if declared := re.match(r'"?sep=([,;|\t ])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        return text[declared.end() :], [declared[1]]
    return text, [*(mark for mark in ",\t;|" if mark in text), SPACES]


def check_size(text: str, where: str) -> None:
    limits.check_limit(where, "rows", text.count("\n") - 1, limits.TABLE_ROWS)


def split(text: str, separator: str, where: str, first: int | None = None) -> Rows:
    """The rows, or only the `first` few."""
    lines = io.StringIO(text)
    records = (
        map(_words, lines)
        if separator == SPACES
        else csv.reader(lines, delimiter=separator, skipinitialspace=True)
    )
    rows, number = {}, 0
    try:
        for number, record in enumerate(islice(records, first), 1):
            limits.check_limit(where, "columns", len(record), limits.TABLE_COLUMNS)
            if any(cells := [cell.strip() for cell in record]):
                rows[number] = cells
    except csv.Error:
        cause = "has a cell that is far too long"
        raise InputError(f"{where}, row {number + 1}", cause, "Check its quotation marks") from None
    except InputError:
        if first is None or separator != SPACES:
            raise
    if first is None and '"' in text:
        _check_quotes(rows, separator, where)
    return rows


def _words(line: str) -> list[str]:
    if line.lstrip().startswith("#") and not line.lstrip().startswith("#N/A"):
        return ["#", *_words(re.sub(r"^[\s#]+", "", line))]
    words = islice(_WORD.finditer(line), limits.TABLE_COLUMNS + 1)
    return [word[word.lastindex or 0] for word in words]


def _check_quotes(rows: Rows, separator: str, where: str) -> None:
    """A quotation mark that is never closed would swallow the rows after it."""
    mark = re.escape(separator)
    data = re.compile(rf"^[\d.]+{mark}|{mark}[\d.]+(?:{mark}|$)", re.MULTILINE)
    for number, cells in rows.items():
        if any("\n" in cell and data.search(cell.partition("\n")[2]) for cell in cells):
            cause = "has a quotation mark that takes in the rows below it"
            raise InputError(f"{where}, row {number}", cause, "Close it, or remove it")
