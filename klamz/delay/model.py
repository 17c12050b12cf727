"""The delay-difference model, assembled from its parts."""

import autograd.numpy as np

from klamz.delay import production, recruitment, tables
from klamz.delay.catch import highest_F, shortfall_penalty
from klamz.delay.dynamics import Population, population_from_catch
from klamz.delay.growth import new_growth
from klamz.delay.indices import Survey
from klamz.delay.initial import first_year_growth
from klamz.delay.sensitivity import usual_changes
from klamz.delay.settings import DelayConfig
from klamz.delay.starts import start_values
from klamz.errors import InputError
from klamz.estimate.arrays import Array, Data, columns, untraced
from klamz.estimate.parameters import Parameter, Parameters
from klamz.inputs.config import ConfigFile
from klamz.inputs.log import InputLog
from klamz.inputs.rows import spans, yearly_values
from klamz.inputs.schema import Change
from klamz.inputs.validate import validate
from klamz.likelihood import Term, normal_term
from klamz.model import Model
from klamz.status import Recipes


class DelayDifference(Model):
    signed = frozenset({"production", "recruitment_rate"})
    config: DelayConfig

    def __init__(self, file: ConfigFile) -> None:
        config = validate(file, DelayConfig)
        super().__init__(file, config, InputLog(dict(file.hashes)))
        self.catch = tables.read_catch(config, self.log)
        self.indices = tables.read_indices(config, self.log)
        self.C = self.catch["catch"].to_numpy()[None]
        self.M = np.full(self.C.shape, config.mortality.M)
        self.rho, self.J = 0.0, np.ones(self.C.shape)
        if config.growth:
            where = file.where("growth", "J")
            self.rho = config.growth.rho
            self.J = yearly_values(config.growth.J, "J", where, config, self.log)[None]
            if (self.J > 1).any():
                raise InputError(where, "J is above 1, so recruits shrink", "Give 1 or less")
        self.prepare()

    def prepare(self) -> None:
        self.surveys = []
        for name, settings in self.config.index.items():
            rows = self.observations(name)
            if (rows["weight"] > 0).any():
                self.surveys.append(Survey(name, settings, rows, self.years[0]))
            else:
                self.log.note(f"The index {name} has no data in these years, and drops out.")
        if not self.surveys:
            raise InputError(
                self.file.where("years"), "no index has data in these years", "Widen `years`"
            )
        self.parameters = Parameters(
            [
                Parameter("log_recruitment", self.years.tolist(), additive=True),
                Parameter("log_first_old_recruits", additive=True),
            ]
        )
        residuals = len(self.years) - (self.config.recruitment.model == "random-walk")
        self.data = {"recruitment": np.zeros((1, residuals))}
        for survey in self.surveys:
            self.data |= survey.data

    @property
    def in_numbers(self) -> bool:
        return self.config.growth is None

    def population(self, p: dict[str, Array]) -> Population:
        R, S_1 = np.exp(p["log_recruitment"]), np.exp(columns(p["log_first_old_recruits"], 0))
        G_new = new_growth(self.rho, self.J)
        G_1 = first_year_growth(columns(R, 0), S_1, self.rho, columns(G_new, 0))
        return population_from_catch(S_1, S_1 * np.exp(-G_1), R, self.C, self.M, self.rho, G_new)

    def _short(self, stock: Population) -> Array:
        return untraced(stock.F) > highest_F(untraced(stock.G - stock.M))

    def likelihood(self, theta: Array, data: Data) -> dict[str, Term]:
        p = self.parameters.unpack(theta)
        stock = self.population(p)
        terms: dict[str, Term] = {}
        for survey in self.surveys:
            terms |= survey.fit(stock, data)[1]
        settings = self.config.recruitment
        residuals = (
            recruitment.mean_residuals
            if settings.model == "mean"
            else recruitment.random_walk_residuals
        )(p["log_recruitment"])
        terms["recruitment"] = normal_term(
            "prior", data["recruitment"], residuals, settings.sigma, 1.0
        )
        if self._short(stock).any():
            terms["catch_shortfall"] = Term(shortfall_penalty(stock.F, stock.G, stock.M))
        return terms

    def recipes(self, theta: Array, data: Data) -> Recipes:
        stock = self.population(self.parameters.unpack(theta))
        zero = np.zeros(stock.R.shape)
        recipes: Recipes = {
            "biomass": lambda: stock.B,
            "recruitment": lambda: stock.R,
            "F": lambda: stock.F,
            "old_recruits": lambda: stock.S,
            "M": lambda: stock.M + zero,
            "growth_rate": lambda: stock.G,
            "recruitment_rate": lambda: production.recruitment_rate(stock),
            "production": lambda: production.surplus_production(stock),
            "sigma_r": lambda: self.config.recruitment.sigma + zero[:, 0],
        }
        for survey in self.surveys:
            recipes[f"q.{survey.name}"] = lambda s=survey: np.exp(s.fit(stock, data)[0][:, 0])  # type: ignore[misc]
        return recipes

    def starts(self) -> Array:
        return start_values(self)

    def problems(self, theta: Array, data: Data) -> dict[str, Array]:
        short = self._short(self.population(self.parameters.unpack(theta)))
        if not short.any():
            return {}
        message = (
            f"The estimated stock cannot supply the catch of {spans(self.years[short.any(0)])}: "
            "F has passed its cap. Check the catch, its units and the priors on Q."
        )
        return {message: short.any(axis=1)}

    def sensitivities(self) -> list[Change]:
        return usual_changes(self)
