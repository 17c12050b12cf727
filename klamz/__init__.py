"""Stock assessment from catch and survey data to a finished appendix.

>>> fit = klamz.fit("stock.toml")
>>> fit.timeseries
>>> klamz.bootstrap(fit, replicates=500, seed=1).statistics()
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "bootstrap",
    "build_report",
    "fit",
    "init",
    "load",
    "profile",
    "retro",
    "simulate",
]

# Each name is imported on first use, so that the command line starts at once.
_MODULES = {
    "InputError": "errors",
    "bootstrap": "analysis.bootstrap",
    "fit": "analysis.fitting",
    "init": "starting",
    "load": "loading",
    "profile": "analysis.profile",
    "simulate": "analysis.simulation",
    "retro": "analysis.retrospective",
    "build_report": "pipeline.stages",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'klamz' has no attribute {name!r}")
    return getattr(import_module(f"klamz.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
