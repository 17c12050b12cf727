"""The one map over chunks of work, which every repeated analysis uses."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar

from klamz.analysis.checkpoints import Checkpoints

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")

_checkpoints: ContextVar[Checkpoints | None] = ContextVar("checkpoints", default=None)


@contextmanager
def computing(*, resume: str | Path | None = None) -> Iterator[None]:
    """Say how the analyses in this block are run.

    With `resume`, long jobs keep their finished chunks in that folder until the block succeeds.
    After an interruption, the same job takes them up again.
    """
    checkpoints = None if resume is None else Checkpoints(Path(resume))
    token = _checkpoints.set(checkpoints)
    try:
        yield
    finally:
        _checkpoints.reset(token)
    if checkpoints:
        checkpoints.clear()


def chunks(count: int, size: int) -> list[range]:
    """Consecutive ranges that cover `count` items."""
    return [range(start, min(start + size, count)) for start in range(0, count, size)]


def parallel_map(
    function: Callable[[Chunk], Result],
    work: Sequence[Chunk],
    progress: str | None = None,
    job: str | None = None,
) -> list[Result]:
    """`function` of each chunk, in order. `progress` is the title of a bar on standard error.

    A map can resume if it returns lists of arrays, and `job` states all that they depend on
    besides the chunk.
    """
    store = _checkpoints.get() if job and len(work) > 1 else None
    results: list[Any] = [store.load(str(job), chunk) if store else None for chunk in work]
    waiting = [n for n, result in enumerate(results) if result is None]
    finished = ((n, function(work[n])) for n in waiting)
    for n, result in _shown(finished, progress, len(work), len(work) - len(waiting)):
        results[n] = result
        if store:
            store.save(str(job), work[n], result)
    return results


def _shown(items: Iterable[Any], title: str | None, total: int, done: int) -> Iterable[Any]:
    if title is None:
        yield from items
        return
    from rich.console import Console
    from rich.progress import Progress, TextColumn

    console = Console(stderr=True, force_jupyter=False)
    literal = TextColumn("{task.description}", markup=False)
    with Progress(literal, *Progress.get_default_columns()[1:], console=console) as bar:
        yield from bar.track(items, total=total, completed=done, description=title)
