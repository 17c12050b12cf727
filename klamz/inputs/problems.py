"""Gather problems, so that one run reports them all."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from klamz.errors import InputError, Problem

SHOWN = 20


class Problems(list[Problem]):
    """The problems found so far."""

    def add(self, where: str, cause: str, remedy: str) -> None:
        self.append(Problem(where, cause, remedy))

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep the problems of an InputError, and carry on."""
        try:
            yield
        except InputError as error:
            self.extend(error.problems)

    def raise_any(self, where: str, shown: int = SHOWN) -> None:
        """Raise the first problems, with a count of the others."""
        listed = list(dict.fromkeys(self))
        if (more := len(listed) - shown) > 1:
            listed[shown:] = [Problem(where, f"has {more:,} more problems", "Mend these first")]
        if listed:
            raise InputError.of(listed)


def quoted(text: str) -> str:
    """A user's text, short and printable enough for a message."""
    return repr(text[:60] + "…" * (len(text) > 60))


def first_few(items: Iterable[object]) -> str:
    """The first few items, and a count of the others."""
    texts = list(map(str, items))
    return ", ".join(texts[:12]) + f" and {len(texts) - 12:,} more" * (len(texts) > 12)
