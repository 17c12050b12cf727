"""How the model fits: convergence, the objective's components, the indices and their Q."""

import pandas as pd

from klamz.analysis.result import Fit
from klamz.estimate.verdict import GRADIENT_TOLERANCE
from klamz.report.charts import component_name, decimals, has_errors
from klamz.report.document import Section
from klamz.report.models import own_report
from klamz.report.sections.index_fits import add_index_fits
from klamz.report.sections.presence import add_presence
from klamz.report.text import bold, count, number, ref


def fit_section(fit: Fit) -> Section:
    section = Section("Model fit", "fit")
    if fit.converged:
        section.paragraph(
            f"{bold('The fit converged.')} Over its {count(len(fit.theta), 'parameter')}, the "
            f"largest gradient is {number(fit.max_gradient, 2)}, within the limit of "
            f"{number(GRADIENT_TOLERANCE, 1)}, and the Hessian is positive definite."
        )
    elif has_errors(fit):
        section.note(
            f"{bold('The fit is flagged, and does not count as converged.')} "
            f"{' '.join(fit.warnings)} What follows is for diagnosis, without verdicts. Its "
            "intervals treat any parameter on a bound as fixed there."
        )
    else:
        section.note(
            f"{bold('The fit did not converge.')} {' '.join(fit.warnings)} What follows is the "
            "point at which the search stopped, shown for diagnosis, without intervals or verdicts."
        )
    _add_components(section, fit)
    add_index_fits(section, fit)
    add_presence(section, fit)
    own_report(fit.model).add_to_fit(section, fit)
    return section


def _add_components(section: Section, fit: Fit) -> None:
    parts = fit.components
    largest = max(parts, key=lambda key: parts[key])
    section.paragraph(
        f"The objective is {decimals(fit.objective, 3)} ({ref('components')}). Its largest "
        f"component is “{component_name(largest)}”, at {decimals(parts[largest], 3)}."
    )
    data = pd.DataFrame(
        {"component": [*parts, "total"], "objective": [*parts.values(), fit.objective]}
    )
    shown = pd.DataFrame(
        {
            "Component": data["component"].map(component_name),
            "Negative log-likelihood": [decimals(value, 3) for value in data["objective"]],
        }
    )
    caption = "Components of the objective, without constants. Smaller values mean a closer fit."
    section.table("components", shown, caption, data)
