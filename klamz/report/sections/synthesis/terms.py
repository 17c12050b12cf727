"""What a model's files make its series mean: spawning output, F and depletion."""

from klamz.report.text import percent
from klamz.synthesis.model import Synthesis

# By fecundity option, the parameters that make a fish's eggs equal to its weight.
_EGGS_AS_WEIGHT = {1: [1, 0], 3: [1, 1], 5: [0, 1]}
_F_BASES = {1: "F at the SPR target", 2: "F at MSY", 3: "F at the biomass target"}


def spawns_biomass(model: Synthesis) -> bool:
    """Whether spawning output is known to be the weight of the mature fish."""
    biology = model.setup.control.biology
    if biology.empirical or biology.maturity_option in (4, 5):
        return False
    return all(
        [model.start_values[x.label][0] for x in life.fecundity]
        == _EGGS_AS_WEIGHT.get(biology.fecundity_option)
        and not any(x.variation or x.label in model.parameters.blocks for x in life.fecundity)
        for life in biology.life_histories[0]
    )


def nouns(model: Synthesis) -> dict[str, str]:
    starter = model.setup.starter
    F = "exploitation rate" if starter.F_units <= 2 else "F"
    return {
        "biomass": f"age {starter.summary_age}+ biomass"
        if starter.summary_age
        else "total biomass",
        "ssb": "spawning biomass" if spawns_biomass(model) else "spawning output",
        "F": f"relative {F}" if starter.F_ratio.basis else F,
        "spr": "SPR",
    }


def units(model: Synthesis) -> dict[str, str]:
    basis = model.setup.starter.F_ratio.basis
    return {
        "ssb": model.units if spawns_biomass(model) else "output units",
        "F": f"times {_F_BASES[basis]}" if basis else "per year",
    }


def F_measure(model: Synthesis) -> str:
    """What the starter file makes F, before any division by a benchmark."""
    starter, oldest = model.setup.starter, model.setup.data.oldest
    asked = starter.F_ages or (oldest // 2, oldest // 2)
    low, high = (age if 0 <= age <= oldest - 2 else oldest - 2 for age in asked)
    ages = f"age {low}" if low == high else f"ages {low}–{high}"
    return {
        2: f"the dead catch in numbers over the numbers at ages {starter.summary_age}+",
        3: "the sum of the fleets' fully selected rates of fishing",
        4: f"total less natural mortality at {ages}, weighted by numbers",
        5: f"total less natural mortality, as a plain mean over {ages}",
    }.get(starter.F_units, f"the dead catch over {nouns(model)['biomass']}")


def F_meaning(model: Synthesis) -> str:
    basis = model.setup.starter.F_ratio.basis
    return F_measure(model) + (f", divided by {_F_BASES[basis]}" if basis else "")


def depletion_meaning(model: Synthesis) -> str:
    """What the starter file makes the ratio that SS3 labels Bratio."""
    starter, stock = model.setup.starter, nouns(model)["ssb"]
    base = {
        2: "its level at MSY",
        3: "its level in the first year",
        4: "its level in the last year",
        5: "its level in the same year had there been no fishing",
        6: "the benchmarks' unfished level",
    }.get(starter.depletion.basis, "its virgin level")
    share = f"{percent(starter.depletion_fraction)} of " * (starter.depletion_fraction != 1)
    text = "the logarithm of " * starter.depletion.logged + f"{stock} over {share}{base}"
    return text + f", as a mean of {starter.depletion.years} years" * (starter.depletion.years > 1)


def definitions(model: Synthesis) -> str:
    data, names = model.setup.data, nouns(model)
    spawners = "females" if data.sexes == 2 or data.females_only else "fish of both sexes"
    when = f"at month {data.spawning_month:g}"
    stock = f"Spawning biomass is that of mature {spawners}, {when}."
    if not spawns_biomass(model):
        stock = (
            f"Spawning output is numbers in thousands times fecundity at age, {when}. It is in "
            "the units that the files give fecundity, and need not be a biomass."
        )
    F = "F" if names["F"] == "F" else f"The {names['F']}, F,"
    return (
        f"Biomass is at the start of the year, and recruitment is at age 0. {stock} "
        f"{F} is {F_meaning(model)}."
    )
