"""The bootstrap: refit to resampled data, and summarise the spread of the estimates."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from klamz.analysis.parallel import chunks, parallel_map
from klamz.analysis.refitting import refit
from klamz.analysis.resampling import resample_residuals
from klamz.analysis.result import Fit, header
from klamz.errors import InputError
from klamz.outputs import publishing, write_csv, write_json

_CHUNK = 500


@dataclass(frozen=True, repr=False, eq=False)
class Bootstrap:
    """The result of `klamz.bootstrap`. Each array has a row for each replicate."""

    fit: Fit
    seed: int
    converged: np.ndarray
    theta: np.ndarray
    series: dict[str, np.ndarray]

    def __repr__(self) -> str:
        return f"<bootstrap: {len(self.converged)} replicates, {self.failures} failed>"

    @property
    def failures(self) -> int:
        return int((~self.converged).sum())

    @property
    def replicates(self) -> pd.DataFrame:
        """replicate, converged, year and the model's key series, failures included."""
        years, count = self.fit.model.years, len(self.converged)
        return pd.DataFrame(
            {
                "replicate": np.repeat(np.arange(1, count + 1), len(years)),
                "converged": np.repeat(self.converged, len(years)),
                "year": np.tile(years, count),
            }
            | {name: values.ravel() for name, values in self.series.items()}
        )

    def statistics(self, level: float = 0.8) -> pd.DataFrame:
        """By series and year, over the converged replicates.

        Columns: estimate, mean, median, bias (mean / estimate − 1), cv, the percentile interval
        lower and upper, and the delta method's CV as delta_cv.
        """
        tables = []
        for name, values in self.series.items():
            draws, base = pd.DataFrame(values[self.converged]), self.fit.series(name)
            columns = {
                "series": name,
                "year": base["year"],
                "estimate": base["value"],
                "mean": draws.mean(),
                "median": draws.median(),
                "bias": draws.mean() / base["value"] - 1,
                "cv": draws.std() / draws.mean(),
                "lower": draws.quantile((1 - level) / 2),
                "upper": draws.quantile((1 + level) / 2),
                "delta_cv": base["cv"],
            }
            tables.append(pd.DataFrame(columns))
        return pd.concat(tables, ignore_index=True)

    def save(self, folder: str | Path) -> None:
        """Write replicates.csv, statistics.csv and bootstrap.json, all or none."""
        counts = {"seed": self.seed, "replicates": len(self.converged), "failures": self.failures}
        with publishing(folder) as scratch:
            write_csv(self.replicates, scratch / "replicates.csv")
            write_csv(self.statistics(), scratch / "statistics.csv")
            write_json(header(self.fit.model) | counts, scratch / "bootstrap.json")


def bootstrap(
    fit: Fit, replicates: int | None = None, seed: int | None = None, *, progress: bool = False
) -> Bootstrap:
    """Refit to resampled index residuals. The defaults are the configuration's.

    If the fit itself has not converged there is nothing to resample about: every replicate
    is then a failure, with no values.
    """
    model = fit.model
    replicates = model.config.bootstrap.replicates if replicates is None else replicates
    seed = model.config.seed if seed is None else seed
    if replicates < 1 or seed < 0:
        raise InputError(
            "bootstrap",
            f"cannot run {replicates} replicates with seed {seed}",
            "Give at least 1 replicate, and a seed of 0 or more",
        )
    title = f"Bootstrap, {model.name}" if progress else None
    parts = parallel_map(partial(_run, fit, seed), chunks(replicates, _CHUNK), title)
    converged, theta, *series = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return Bootstrap(fit, seed, converged, theta, dict(zip(model.key_series, series, strict=True)))


def _run(fit: Fit, seed: int, replicates: range) -> list[np.ndarray]:
    model, count = fit.model, len(replicates)
    if not fit.converged:
        widths = [len(fit.theta)] + [len(model.years)] * len(model.key_series)
        return [np.zeros(count, dtype=bool), *(np.full((count, n), np.nan) for n in widths)]
    data = resample_residuals(fit, seed, replicates)
    theta, converged = refit(fit, data, count)
    with np.errstate(all="ignore"):
        estimates = model.estimates(theta, data)
        return [converged, theta, *(estimates[name] for name in model.key_series)]
