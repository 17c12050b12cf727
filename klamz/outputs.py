"""Write results so that a failed run never damages those of an earlier one."""

from __future__ import annotations

import json
import math
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from klamz.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["publishing", "safe_name", "write_csv", "write_json"]

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?%?")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def write_csv(frame: pd.DataFrame, path: str | Path) -> None:
    """Write a table to ten significant digits, without its index.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    table = frame.rename(columns=_cell)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufmM":
            table.isetitem(position, frame.iloc[:, position].astype(object).map(_cell))
    table.to_csv(path, index=False, float_format="%.10g", lineterminator="\n", encoding="utf-8")


def _cell(value: Any) -> Any:
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:.10g}"
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return "'" + value
    return value


def write_json(data: Any, path: str | Path) -> None:
    """Write strict JSON: NaN and infinity become null, and NumPy values plain ones."""
    text = json.dumps(_plain(data), indent=2, ensure_ascii=False, allow_nan=False)
    Path(path).write_text(text + "\n", encoding="utf-8", errors="backslashreplace")


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value


def safe_name(text: str) -> str:
    """Reduce text to a portable file name. Different texts can give the same name."""
    name = re.sub(r"[^A-Za-z0-9_.-]+", "-", text)[:80].strip("-.") or "unnamed"
    return "_" + name if _WINDOWS_DEVICE.match(name) else name


@contextmanager
def publishing(folder: str | Path, owner: str | None = None) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `folder` only if the block succeeds.

    After a failure or an interrupt, `folder` is as it was. With an `owner`, files that the same
    owner published last time and not this time are removed. No other file is ever deleted.
    """
    folder = Path(folder).absolute()
    created: list[Path] = []
    try:
        try:
            _make_folder(folder, created)
            work = Path(tempfile.mkdtemp(prefix=".klamz-scratch-", dir=folder))
        except OSError as error:
            raise _unusable(folder, error) from None
        try:
            scratch = work / "new"
            scratch.mkdir()
            yield scratch
            try:
                _publish(scratch, folder, work / "old", owner, created)
            except OSError as error:
                raise _unusable(folder, error) from None
        finally:
            shutil.rmtree(work, ignore_errors=True)
    except BaseException:
        for path in reversed(created):
            with suppress(OSError):
                path.rmdir()
        raise


def _unusable(folder: Path, error: OSError) -> InputError:
    return InputError(
        str(folder),
        f"cannot write the outputs here ({error.strerror}: {error.filename})",
        "Choose another folder, or move what is in the way",
    )


def _make_folder(folder: Path, created: list[Path]) -> None:
    for path in (*reversed(folder.parents), folder):
        if not path.is_dir():
            path.mkdir(exist_ok=True)
            created.append(path)


def _publish(
    scratch: Path, folder: Path, backups: Path, owner: str | None, created: list[Path]
) -> None:
    """Replace each file atomically, and put every one back if any step fails."""
    names = sorted(p.relative_to(scratch).as_posix() for p in scratch.rglob("*") if p.is_file())
    stale: list[str] = []
    if owner is not None:
        manifest = f".klamz-{safe_name(owner)}.json"
        stale = sorted(_listed(folder / manifest) - {*names, manifest})
        write_json(names, scratch / manifest)
        names.append(manifest)

    backups.mkdir()
    touched: list[tuple[Path, Path]] = []
    try:
        for number, name in enumerate(stale + names):
            target, backup = folder / name, backups / str(number)
            if os.path.lexists(target):
                _back_up(target, backup)
            touched.append((target, backup))
            if number < len(stale):
                target.unlink()
            else:
                _make_folder(target.parent, created)
                os.replace(scratch / name, target)
    except BaseException:
        for target, backup in reversed(touched):
            with suppress(OSError):
                if os.path.lexists(backup):
                    os.replace(backup, target)
                else:
                    target.unlink()
        raise


def _back_up(target: Path, backup: Path) -> None:
    try:
        os.link(target, backup, follow_symlinks=False)
    except (OSError, NotImplementedError):
        shutil.copy2(target, backup, follow_symlinks=False)


def _listed(manifest: Path) -> set[str]:
    """The files in a manifest that still exist inside its folder."""
    folder = manifest.parent.resolve()
    try:
        return {
            name
            for name in json.loads(manifest.read_text(encoding="utf-8"))
            if (folder / name).is_file() and (folder / name).resolve().is_relative_to(folder)
        }
    except (OSError, ValueError, TypeError):
        return set()
