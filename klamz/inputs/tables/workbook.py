"""Read the cells of a sheet in an Excel workbook."""

import io
import warnings
import zipfile
from contextlib import closing
from datetime import datetime
from decimal import Decimal
from typing import Any

from klamz import limits
from klamz.errors import InputError
from klamz.inputs.log import InputLog
from klamz.inputs.problems import first_few
from klamz.inputs.schema import TableSource
from klamz.inputs.tables.delimited import Rows
from klamz.inputs.tables.numbers import Stored


def read_sheet(content: bytes, source: TableSource, log: InputLog) -> Rows:
    where = str(source.file)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        limits.check_limit(where, "bytes when unpacked", size, limits.FILE_BYTES)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            return _rows(content, source, log)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no one class of error for a damaged file
        cause = f"is not a readable workbook ({type(error).__name__})"
        raise InputError(where, cause, "Save it again as .xlsx or CSV") from None


def _rows(content: bytes, source: TableSource, log: InputLog) -> Rows:
    from openpyxl import load_workbook  # type: ignore[import-untyped]

    where, rows, size = str(source.file), {}, 0
    with (
        closing(load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as values,
        closing(load_workbook(io.BytesIO(content), read_only=True)) as formulas,
    ):
        name = _sheet_name(values, source, log)
        sheets = values[name], formulas[name]
        for sheet in sheets:
            sheet.reset_dimensions()  # the stated size may be wrong
        for number, (cells, typed) in enumerate(zip(*sheets, strict=True), 1):
            limits.check_limit(where, "rows", number - 1, limits.TABLE_ROWS)
            limits.check_limit(where, "columns", len(cells), limits.TABLE_COLUMNS)
            limits.check_limit(where, "cells", size := size + len(cells), limits.FILE_BYTES // 5)
            for cell, entry in zip(cells, typed, strict=True):
                if entry.data_type == "f" and cell.value is None and cell.data_type != "str":
                    raise InputError(
                        f"{where}, cell {entry.coordinate}",
                        "has a formula with no saved result",
                        "Open the workbook in a spreadsheet program, and save it",
                    )
            if any(texts := [_text(cell) for cell in cells]):
                rows[number] = texts
    width = max(map(len, rows.values()), default=0)
    limits.check_limit(where, "cells", width * len(rows), limits.FILE_BYTES // 5)
    return {number: cells + [""] * (width - len(cells)) for number, cells in rows.items()}


def _sheet_name(book: Any, source: TableSource, log: InputLog) -> str:
    names = [sheet.title for sheet in book.worksheets]
    if source.sheet is None:
        chosen = [name for name in names if next(iter(book[name]), None) is not None]
    else:
        chosen = [name for name in names if name.casefold() == source.sheet.casefold()]
    if len(chosen) != 1:
        cause = f"has the sheets {first_few(names)}" if chosen or source.sheet else "has no data"
        raise InputError(str(source.file), cause, "Name the one that has the table with `sheet`")
    return chosen[0]


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime):
        return value.date().isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        if "%" in cell.number_format.replace('"%"', "").replace("\\%", ""):
            return Stored(f"{Decimal(repr(value)).scaleb(2)}%")
        return Stored(repr(value))
    return "" if value is None else str(value).strip()
