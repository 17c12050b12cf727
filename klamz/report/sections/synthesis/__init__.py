"""The Stock Synthesis model's own parts of the appendix. See `klamz.report.models`."""

from klamz.analysis.result import Fit
from klamz.report.document import Section
from klamz.report.sections.synthesis.amounts import amounts_section, tags_section
from klamz.report.sections.synthesis.benchmarks import benchmarks_section
from klamz.report.sections.synthesis.biology import biology_section
from klamz.report.sections.synthesis.compositions import composition_sections
from klamz.report.sections.synthesis.conditional import conditional_section
from klamz.report.sections.synthesis.configuration import configuration_section
from klamz.report.sections.synthesis.data import data_section
from klamz.report.sections.synthesis.fit import add_to_fit
from klamz.report.sections.synthesis.forecast import forecast_section
from klamz.report.sections.synthesis.method import method_section
from klamz.report.sections.synthesis.parameters import parameters_section
from klamz.report.sections.synthesis.population import (
    areas_section,
    depletion_section,
    fleets_section,
    numbers_section,
)
from klamz.report.sections.synthesis.recruitment import recruitment_section
from klamz.report.sections.synthesis.sample_weights import sample_weights_section
from klamz.report.sections.synthesis.selectivity import selectivity_section
from klamz.report.sections.synthesis.terms import definitions, nouns, units
from klamz.synthesis.model import Synthesis

__all__ = [
    "add_to_fit", "configuration_section", "data_section", "definitions", "method_section",
    "nouns", "units",
]  # fmt: skip

FUTURE = (
    "Recruitment varies about the stock-recruit curve with the model's standard deviation. "
    "Selectivity, biology and the sharing of F among fleets are as the forecast file sets them."
)
_BUILDERS = (
    amounts_section, conditional_section, sample_weights_section, tags_section,
    parameters_section, depletion_section, fleets_section, biology_section, selectivity_section,
    numbers_section, areas_section, recruitment_section, benchmarks_section, forecast_section,
)  # fmt: skip


def scale_parameter(model: Synthesis) -> str | None:
    """ln R0, or whichever parameter of the stock-recruit curve is estimated first."""
    labels = (line.label for line in model.setup.control.recruitment.lines)
    return next((label for label in labels if label in model.parameters.names), None)


def fit_sections(fit: Fit) -> list[Section]:
    return [*composition_sections(fit), *filter(None, (build(fit) for build in _BUILDERS))]
