"""The one map over chunks of work, which every repeated analysis uses."""

from collections.abc import Callable, Sequence
from typing import TypeVar

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")


def chunks(count: int, size: int) -> list[range]:
    """Consecutive ranges that cover `count` items."""
    return [range(start, min(start + size, count)) for start in range(0, count, size)]


def parallel_map(
    function: Callable[[Chunk], Result], work: Sequence[Chunk], progress: str | None = None
) -> list[Result]:
    """`function` of each chunk, in order. `progress` is the title of a bar on standard error."""
    if progress is None:
        return [function(chunk) for chunk in work]
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import track

    console = Console(stderr=True, force_jupyter=False)
    return [function(chunk) for chunk in track(work, escape(progress), console=console)]
