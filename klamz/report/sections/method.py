"""The model's equations, which the appendix states once for all the areas that share them."""

from klamz.model import Model
from klamz.report.document import Section
from klamz.report.text import italic, sub


def method_section(model: Model) -> Section | None:
    if model.config.model != "delay-difference":
        return None
    B, C, F, G, J, M, N, Q, R, S = map(italic, "BCFGJMNQRS")
    section = Section("The model", "method")
    if model.in_numbers:
        section.paragraph(
            f"The delay-difference model follows the number of animals {N} at the start of each "
            f"year, made up of that year's new recruits {R} and the survivors of earlier years "
            f"(old recruits). Fishing mortality {F} and natural mortality {M} act all year, and "
            f"{F} is the rate that takes the catch {C}:"
        )
        section.equation(r"N_{t+1} = N_t e^{-(F_t + M)} + R_{t+1}")
        section.equation(r"C_t = \frac{F_t}{F_t + M} N_t (1 - e^{-(F_t + M)})")
    else:
        section.paragraph(
            f"The delay-difference model follows biomass {B} at the start of each year, made up of "
            f"that year's new recruits {R} and the survivors of earlier years, the old recruits "
            f"{S}. The two groups grow at rates {G}{sub('new')} and {G}{sub('old')} that follow "
            f"from the growth parameters {italic('ρ')} and {J}; {G} is their mean, weighted by "
            f"biomass. Growth, fishing mortality {F} and natural mortality {M} act all year, and "
            f"{F} is the rate that takes the catch {C}:"
        )
        section.equation(
            r"B_{t+1} = e^{-(F_t + M)} (R_t e^{G_{\text{new},t}} + S_t e^{G_{\text{old},t}})"
            r" + R_{t+1}"
        )
        section.equation(r"C_t = F_t B_t \frac{e^{X_t} - 1}{X_t}, \qquad X_t = G_t - F_t - M")
    return section.paragraph(
        f"Each index is its catchability {Q} times the part of the stock that it selects at the "
        "time of the survey, with lognormal error. The estimates minimise an objective that adds "
        "the misfit to each index, the departures of recruitment from its expectation, and any "
        "priors. Standard errors come from the objective's exact Hessian by the delta method, and "
        "take the fixed settings as known."
    )
