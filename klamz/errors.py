"""The errors that klamz raises on purpose."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input: where it is, what it is, and how to mend it."""

    where: str
    cause: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.where}: {self.cause}. {self.remedy}."


class InputError(ValueError):
    """Bad input. The command line prints each problem and exits with status 2."""

    def __init__(self, where: str, cause: str, remedy: str) -> None:
        super().__init__(where, cause, remedy)
        self.problems = [Problem(where, cause, remedy)]

    @classmethod
    def of(cls, problems: Iterable[Problem]) -> "InputError":
        """One error that lists several problems, each once."""
        listed = list(dict.fromkeys(problems))
        error = cls(listed[0].where, listed[0].cause, listed[0].remedy)
        error.problems = listed
        return error

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))
