"""The interface through which every analysis and report sees a population model."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd

from klamz.errors import InputError
from klamz.estimate.arrays import Array, Data, Function, data_rows
from klamz.estimate.derivatives import batches
from klamz.estimate.parameters import Parameters
from klamz.inputs.assessment import Assessment
from klamz.inputs.config import ConfigFile, read_config
from klamz.inputs.log import InputLog
from klamz.inputs.priors import Prior
from klamz.inputs.schema import Change
from klamz.likelihood import Term
from klamz.status import Estimates, Recipes, add_status, year_span
from klamz.traits import IndexTraits, Tunable

if TYPE_CHECKING:
    from klamz.future import Future


class Model(ABC):
    """Pure functions from parameters (batch, P) and data to an objective and to estimates.

    A new model sets four attributes, writes the four abstract methods, and is named in
    `klamz.kinds`. It can then be fitted, bootstrapped, sampled, peeled and profiled. Everything
    under "Optional" has a default. Analyses and shared sections use only what is here.
    """

    # Required: set by the end of `__init__`.

    parameters: Parameters
    data: Data
    catch: pd.DataFrame
    """A row a year: year, landings, discards, catch (all removals), filled."""
    indices: pd.DataFrame
    """A row an observation: index, year, value, cv, timing, weight, excluded."""

    # Optional: constants of a kind of model, and further data.

    stock_series: ClassVar[str] = "biomass"
    """The series that biomass reference points apply to."""
    key_series: ClassVar[tuple[str, ...]] = ("biomass", "recruitment", "F")
    """The series that bootstraps, peels and comparisons report."""
    signed: ClassVar[frozenset[str]] = frozenset()
    """Estimates that can be negative, and so have normal and not lognormal intervals."""
    errors_despite_warnings: ClassVar[bool] = False
    """Whether a flagged fit still has standard errors, with any parameter on a bound held there."""
    jitter_spread: ClassVar[tuple[float, float]] = (0.3, 1.5)
    """Least and greatest standard deviation of a scattered start, on the optimiser's scale."""
    presence: Mapping[str, pd.DataFrame] = MappingProxyType({})
    """By survey, the counts of tows that caught anything, with year and weight."""
    unseen: Sequence[str] = ()
    """Parameters that are held at their start values, because their data were taken away."""

    # Set from outside the model.

    sigma_prior: Prior | None = None
    """Set by `posterior`."""
    laplace_term: Callable[[Array, Array], Array] | None = None
    """Set in a marginal fit's `conditional` form."""
    history: pd.DataFrame | None = None
    """Earlier assessments: assessment, year, biomass, and F if given."""

    def __init__(self, file: ConfigFile, config: Assessment) -> None:
        self.file, self.config = file, config
        self.log = InputLog(dict(file.hashes), list(file.notes))
        self.name, self.units = config.name, config.units
        self.years = np.arange(config.years[0], config.years[1] + 1)

    def __repr__(self) -> str:
        return f"<{self.config.model} model of {self.name}, {self.years[0]}–{self.years[-1]}>"

    # Required.

    @abstractmethod
    def prepare(self) -> None:
        """Set `parameters` and `data` from the configuration and tables."""

    @abstractmethod
    def likelihood(self, theta: Array, data: Data) -> dict[str, Term]:
        """The objective's components. That of the index NAME is `index.NAME`, on the log scale."""

    @abstractmethod
    def recipes(self, theta: Array, data: Data) -> Recipes:
        """How to compute each estimate. The catchability of the index NAME is `q.NAME`."""

    @abstractmethod
    def starts(self) -> np.ndarray:
        """A few start vectors (n, P), derived from the data."""

    # Optional: what the data and estimates mean.

    @property
    def in_numbers(self) -> bool:
        """Whether `biomass` is a count of animals."""
        return False

    @property
    def recruitment_units(self) -> str:
        return self.units

    @property
    def catch_units(self) -> str:
        """Those of the `catch` table."""
        return self.units

    @property
    def predation(self) -> str | None:
        """The column of `catch` that predators ate, which counts in M and not in F."""
        return None

    @property
    def samples(self) -> Mapping[str, pd.DataFrame]:
        """By fleet or survey, the samples of what it caught, such as ages: a row a year."""
        return {}

    def index_traits(self, name: str) -> IndexTraits:
        """What one index measures, and how its errors and its Q are treated."""
        return IndexTraits()

    # Optional: the verdict on a fit, and its further results.

    def problems(self, theta: np.ndarray, data: Data) -> dict[str, np.ndarray]:
        """Messages that invalidate a fit, each with the members of the batch that it concerns."""
        return {}

    def grouped(self, components: Mapping[str, float]) -> dict[str, float]:
        """The components of the objective as they are reported, if some terms are summed."""
        return dict(components)

    def tables(
        self, theta: np.ndarray, delta_method: Callable[[Function], np.ndarray]
    ) -> dict[str, pd.DataFrame]:
        """Further results at one point, by file name, given a source of standard errors."""
        return {}

    def headline(self, tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
        """What summary.json repeats from those tables."""
        return {}

    def files(self, theta: np.ndarray, objective: float, max_gradient: float) -> dict[str, str]:
        """The text of any further files that a fit saves, by name."""
        return {}

    # Optional: what an analysis needs. A default that raises turns that analysis down.

    def sensitivities(self) -> list[Change]:
        """The changes that a reviewer would ask of this kind of model."""
        return []

    @property
    def scale(self) -> np.ndarray:
        """Marks the parameters that, raised together by x, make the stock e^x times larger."""
        return self.parameters.additive

    @property
    def tunable(self) -> Tunable | None:
        """What `klamz.analysis.tuning` needs, if it applies."""
        return None

    @property
    def fixable(self) -> Mapping[str, tuple[float, float, float]]:
        """The start value and bounds of each parameter, fixed or not, that `fixed_at` takes."""
        return {}

    def fixed_at(self, name: str, value: float) -> Self:
        """A copy in which one parameter has this value. Any prior on it still counts."""
        return self.holding({name: value})

    def future(self, theta: np.ndarray, data: Data) -> "Future":
        """The stock that each member of the batch leaves behind, ready to be projected."""
        raise InputError(self.name, "cannot be projected", "Remove [projection]")

    def futures(self, theta: np.ndarray, data: Data, rows: np.ndarray) -> "Future":
        """The `future` of these members, each of which may be asked for many times."""
        return self.future(theta[rows], data_rows(data, rows))

    def as_tables(self, data: Data) -> tuple[dict[str, Any], Mapping[str, pd.DataFrame | str]]:
        """Settings, and the tables or texts by file name, that would load as one row of `data`."""
        raise InputError(self.name, "cannot be written out as tables", "Use another model")

    def at(self, file: str | Path) -> tuple[Self, np.ndarray]:
        """The model and the point that a file of parameter values describes."""
        cause = f"holds parameters, which a {self.config.model} model cannot read"
        raise InputError(str(file), cause, "Use it with a Stock Synthesis starter file")

    # Provided: evaluation.

    def terms(self, theta: Array, data: Data) -> dict[str, Term]:
        """Every component of the objective."""
        terms = self.likelihood(theta, data)
        if self.laplace_term:
            terms["laplace"] = Term(self.laplace_term(theta, data.get("laplace_pull", 1.0)))
        return terms

    def objective(self, theta: Array, data: Data) -> Array:
        """The negative log posterior, up to a constant, with shape (batch,)."""
        return sum(term.value for term in self.terms(theta, data).values())

    def estimates(self, theta: Array, data: Data) -> Estimates:
        """The model's own estimates, with the configuration's reference points and status."""
        estimates = Estimates(self.recipes(theta, data))
        add_status(estimates, self.config, self.stock_series)
        return estimates

    def evaluated(
        self, theta: np.ndarray, data: Data, names: Iterable[str]
    ) -> dict[str, np.ndarray]:
        """These estimates for one or more members, in batches that bound the memory."""
        parts: dict[str, list[np.ndarray]] = {name: [] for name in names}
        with np.errstate(all="ignore"):
            for rows in batches(len(theta), theta.shape[1], data, 0.5):
                estimates = self.estimates(theta[rows], data_rows(data, rows))
                for name, found in parts.items():
                    found.append(estimates[name])
        return {name: np.concatenate(found) for name, found in parts.items()}

    def observations(self, index: str) -> pd.DataFrame:
        """The rows of one index that the model predicts, in the order of its data."""
        return self.indices[(self.indices["index"] == index) & ~self.indices["excluded"]]

    # Provided: altered copies. A model with more data or settings to alter extends them.

    def changed(self, settings: Mapping[str, Any], unset: Iterable[str] = ()) -> "Model":
        """A fresh model, with the dotted keys `unset` removed and `settings` merged in."""
        from klamz.loading import build

        return build(self.file.changed(settings, unset))

    def after(self, change: Change) -> "Model":
        """The model of a bridge step, a sensitivity run or a state of nature."""
        from klamz.loading import build

        file = read_config(change.extends) if change.extends else self.file
        return build(file.changed(change.set, change.unset))

    def peeled(self, years: int) -> "Model":
        """A fresh model without the last years, or the reference points that need them."""
        first, last = self.config.years[0], self.config.years[1] - years
        shorter = self.config.model_copy(update={"years": [first, last]})
        lost = [
            f"reference_points.{name}"
            for name, point in shorter.reference_points.defined().items()
            if not all(first <= year <= last for year in year_span(point.years, shorter))
        ]
        return self.changed({"years": [first, last]}, lost)

    def holding(self, values: Mapping[str, Array]) -> Self:
        """A copy in which these blocks of parameters are fixed."""
        model, layout = copy.copy(self), self.parameters
        model.parameters = Parameters(layout.blocks.values(), {**layout.held, **values})
        return model

    def posterior(self, sigma_prior: Prior) -> Self:
        """A copy in which each variance that is estimated is a parameter with this prior."""
        model = copy.copy(self)
        model.sigma_prior, model.laplace_term = sigma_prior, None
        model.prepare()
        return model

    def without_surveys_from(self, year: int) -> Self:
        """A copy, yet to be prepared, that ignores what surveys saw besides their indices."""
        model = copy.copy(self)
        model.presence = {name: unweighted_from(rows, year) for name, rows in self.presence.items()}
        return model

    def with_indices(self, indices: pd.DataFrame) -> Self:
        """A copy that fits these index observations in place of its own."""
        model = copy.copy(self)
        model.indices, model.log, model.laplace_term = indices, copy.deepcopy(self.log), None
        model.prepare()
        return model


def unweighted_from(rows: pd.DataFrame, year: int) -> pd.DataFrame:
    """The observations, with no weight from this year on."""
    return rows.assign(weight=rows["weight"].where(rows["year"] < year, 0.0))
