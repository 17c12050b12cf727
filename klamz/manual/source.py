"""Show the library's own source in a notebook."""

import inspect
from collections.abc import Callable
from typing import Any

from IPython.display import Markdown, display


def show(*functions: Callable[..., Any]) -> None:
    """Display the source of each function, highlighted, under the name of its file."""
    for function in map(inspect.unwrap, functions):
        file = function.__module__.replace(".", "/") + ".py"
        source = inspect.getsource(function).rstrip()
        display(Markdown(f"`{file}`\n\n````python\n{source}\n````"))  # type: ignore[no-untyped-call]
