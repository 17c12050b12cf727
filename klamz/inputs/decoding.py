"""Turn a file's bytes into text."""

import codecs
import re
from pathlib import Path

from klamz.errors import InputError
from klamz.inputs.log import InputLog

CONTROL_CHARACTER = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")
# A word in another alphabet, or a letter of UTF-8 in a file that is otherwise damaged.
_NOT_WESTERN = re.compile(rb"[\xa1-\xff]{4}|[\xc2\xc3][\xa1-\xbf]|\xe2\x80[\x90-\xa6]")
_REMEDY = "Save it as UTF-8, or for a table set `encoding`"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def decode(content: bytes, path: Path, log: InputLog, encoding: str | None = None) -> str:
    """The text, with every line ending as a newline. A byte-order mark outranks `encoding`."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    encoding = marked or encoding or _unmarked(content)
    if encoding is None:
        if _NOT_WESTERN.search(content):
            raise InputError(str(path), "is neither UTF-8 nor Western European text", _REMEDY)
        encoding = "cp1252"
        log.note(f"{path.name} is not UTF-8, and was read as Western European (Windows-1252).")
    try:
        text = content.decode(encoding)
        text.encode()
    except UnicodeError:
        raise InputError(str(path), f"is not text in {encoding}", _REMEDY) from None
    if "\0" in text:
        raise InputError(str(path), "is not a text file", "Save it as text in UTF-8")
    return re.sub("\r{0,2}\n|\r", "\n", text).strip("\ufeff\x1a")


def _unmarked(content: bytes) -> str | None:
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > len(content[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        content.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"
