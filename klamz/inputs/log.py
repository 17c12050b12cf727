"""The record of what was read, left out and assumed."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path

from klamz.errors import InputError


@dataclass
class InputLog:
    """The SHA-256 of each file read, and a note on everything left out or assumed."""

    sources: dict[Path, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def read(self, path: Path) -> bytes:
        """The file's contents. The hash is of these very bytes, so it cannot go stale."""
        try:
            content = path.read_bytes()
        except (OSError, ValueError) as error:
            raise InputError(
                str(path),
                f"cannot be read ({getattr(error, 'strerror', error)})",
                "Check the name; a path is relative to the file that names it",
            ) from None
        self.sources[path] = hashlib.sha256(content).hexdigest()
        return content
