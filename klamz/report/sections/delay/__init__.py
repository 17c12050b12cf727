"""The delay-difference model's own parts of the appendix. See `klamz.report.models`."""

from klamz.analysis.result import Fit
from klamz.model import Model
from klamz.report.charts import capital, noun
from klamz.report.document import Section
from klamz.report.sections.catchability import add_catchability
from klamz.report.sections.data import data_section
from klamz.report.sections.delay.configuration import configuration_section
from klamz.report.sections.delay.dynamics import production_section, rates_section
from klamz.report.sections.delay.equilibrium import equilibrium_section
from klamz.report.sections.delay.method import method_section
from klamz.report.sections.delay.parameters import parameters_section
from klamz.report.sections.delay.stock_recruit import stock_recruit_section
from klamz.report.sections.delay.varying_q import add_varying_q
from klamz.report.sections.series import composition_section, mortality_section

__all__ = ["configuration_section", "data_section", "method_section"]

FUTURE = (
    "Recruitment varies as in the fitted model, while growth and natural mortality stay at their "
    "averages."
)
_BUILDERS = (
    parameters_section, composition_section, mortality_section, stock_recruit_section,
    rates_section, production_section, equilibrium_section,
)  # fmt: skip


def nouns(model: Model) -> dict[str, str]:
    return {}


def units(model: Model) -> dict[str, str]:
    return {}


def scale_parameter(model: Model) -> None:
    return None


def add_to_fit(section: Section, fit: Fit) -> None:
    add_catchability(section, fit)
    add_varying_q(section, fit)


def definitions(model: Model) -> str:
    return (
        f"{capital(noun(model, 'biomass'))} is that at the start of the year, and F is the "
        "instantaneous rate of fishing mortality."
    )


def fit_sections(fit: Fit) -> list[Section]:
    return [section for build in _BUILDERS if (section := build(fit))]
