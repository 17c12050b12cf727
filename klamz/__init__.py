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
    "advise",
    "bootstrap",
    "build_report",
    "check",
    "computing",
    "diagnose",
    "fit",
    "hindcast",
    "init",
    "jitter",
    "leave_one_out",
    "load",
    "mcmc",
    "profile",
    "project",
    "retro",
    "self_test",
    "simulate",
]

# Each name is imported on first use, so that the command line starts at once.
_MODULES = {
    "InputError": "errors",
    "advise": "analysis.advice",
    "bootstrap": "analysis.bootstrap",
    "build_report": "pipeline.stages",
    "check": "checking",
    "computing": "analysis.parallel",
    "diagnose": "analysis.diagnostics",
    "fit": "analysis.fitting",
    "hindcast": "analysis.hindcast",
    "init": "starting",
    "jitter": "analysis.jitter",
    "leave_one_out": "analysis.leave_one_out",
    "load": "loading",
    "mcmc": "analysis.mcmc",
    "profile": "analysis.profile",
    "project": "analysis.projection",
    "retro": "analysis.retrospective",
    "self_test": "analysis.self_test",
    "simulate": "analysis.simulation",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'klamz' has no attribute {name!r}")
    return getattr(import_module(f"klamz.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
