"""Turn a survey's date into the fraction of the year gone."""

import calendar
import re
from collections.abc import Iterable
from datetime import date, timedelta

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    name[:length]: month for month, name in enumerate(_NAMES.split(), 1) for length in (3, 4, 9)
}
_TIME = re.compile(r"[T ]\d\d?:\d\d[\d:.]* ?(?:[AP]M|Z|UTC|[+-]\d\d:?\d\d)?$", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)")


def order_shown(cells: Iterable[str]) -> str | None:
    """The order of day and month, if days above 12 show one order and no other."""
    dates = [found for text in cells if (found := _YEAR_LAST.fullmatch(_TIME.sub("", text)))]
    orders = {
        order
        for found in dates
        for order, part in (("day-first", 1), ("month-first", 2))
        if int(found[part]) > 12
    }
    return orders.pop() if len(orders) == 1 else None


def fraction_of_year(text: str, year: int | None, order: str | None) -> float | None:
    """None if the text is no date. A ValueError holds the remedy for a date that is unusable."""
    if re.fullmatch(r"[1-6]\d{4}", text):  # Excel's count of days
        text = (date(1899, 12, 30) + timedelta(int(text))).isoformat()
    parts = _parts(_TIME.sub("", text), order) if len(text) < 60 else None
    if parts is None:
        return None
    written, month, day = parts
    if year is not None and written and int(written) != year % 10 ** len(written):
        raise ValueError(f"Give a date in the row's year, {year}, or a fraction of that year")
    try:
        when = date(int(written) if year is None else year, month, day)
    except ValueError:
        raise ValueError("Give a date that exists, as year-month-day") from None
    return when.timetuple().tm_yday / (365 + calendar.isleap(when.year))


def _parts(text: str, order: str | None) -> tuple[str, int, int] | None:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, found.groups())
        return year, int(month), int(day)
    if found := _YEAR_LAST.fullmatch(text):
        first, second = int(found[1]), int(found[2])
        if order is None and first != second:
            raise ValueError('Set `date_order` to "day-first" or "month-first" for this table')
        return (found[3], second, first) if order == "day-first" else (found[3], first, second)
    words = re.findall(r"[^\W\d]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text.lower()))
    months = [_MONTHS[word] for word in words if word in _MONTHS]
    digits = [word for word in words if word.isdecimal()]
    if len(months) != 1 or len(digits) != 2 or len(words) != 3:
        return None
    day, year = digits[::-1] if len(digits[0]) == 4 else digits
    return (year, months[0], int(day)) if len(day) <= 2 and len(year) in (2, 4) else None
