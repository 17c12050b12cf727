"""The settings of a run, in assessors' words.

The tables walk the configuration itself. A key without an entry in `_WORDS` appears under the
title or description of its field.
"""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from pydantic import BaseModel

from klamz.inputs.schema import ReferencePoint, TableSource
from klamz.model import Model
from klamz.report.charts import noun
from klamz.report.document import Section
from klamz.report.text import MISSING, code, listing, ref, sub, year_list
from klamz.status import year_span

# Keys that the title or another section reports.
_ELSEWHERE = {
    "format", "name", "area", "notes", "seed", "bridge", "sensitivity", "history", "index",
    "regions", "swept_area", "bootstrap", "retrospective",
}  # fmt: skip
_WORDS = {
    "model": "Population model",
    "units": "Units",
    "years": "Years",
    "catch.table": "Source of catch",
    "catch.incidental": "Incidental mortality, as a fraction of landings",
    "catch.fill": "Years without landings data",
    "growth.rho": "Ford's growth coefficient, ρ",
    "growth.J": "Weight a year before recruitment over weight at recruitment, J",
    "mortality.M": "Natural mortality, M (per year)",
    "recruitment.model": "Recruitment model",
    "recruitment.sigma": f"Standard deviation of log recruitment about the model, σ{sub('R')}",
    "reference_points.biomass_threshold": "Threshold, below which the stock is overfished",
    "reference_points.biomass_target": "Target for the stock",
    "reference_points.F_limit": "F limit, above which overfishing occurs",
    "reference_points.recent": "Final years averaged to judge status",
    "index.table": "Source",
    "index.timing": "Timing",
    "index.emphasis": "Emphasis",
    "index.exclude": "Years left out",
    "index.new": "Selectivity, new recruits",
    "index.old": "Selectivity, old recruits",
    "index.errors": "Errors",
    "index.q_prior": "Prior on Q",
}
_VALUES = {"cv": "CV", "random-walk": "random walk", "interpolate": "interpolated linearly"}


def configuration_section(model: Model) -> Section:
    section = Section("Configuration", "configuration")
    indices = getattr(model.config, "index", {})
    fixed = f"{ref('settings')} gives the settings of the base run"
    section.paragraph(
        f"{fixed}, and {ref('index-settings')} says how it treats each index."
        if indices
        else f"{fixed}."
    )
    rows = [(words, value, code(key)) for key, words, value in _settings(model, model.config)]
    section.table(
        "settings",
        pd.DataFrame(rows, columns=["Setting", "Value", "Key"]),
        "Settings of the base run, with their keys in the configuration file.",
    )
    if not indices:
        return section

    table = pd.DataFrame(_index_row(model, name, index) for name, index in indices.items())
    section.table(
        "index-settings",
        table.fillna(MISSING),
        "Settings of each index. Timing is the fraction of the year gone at the survey, and "
        "emphasis multiplies the index's term in the objective.",
    )
    for name, index in indices.items():
        if index.emphasis == 0:
            role = (
                "but it informs the scale of the stock through the prior on its catchability, Q"
                if getattr(index, "q_prior", None)
                else "and it is shown only for comparison"
            )
            section.paragraph(
                f"The index “{name}” has emphasis 0: its trend is not fitted, {role}."
            )
    return section


def _index_row(model: Model, name: str, index: BaseModel) -> dict[str, str]:
    row = {"Index": name} | {words: value for _, words, value in _settings(model, index, "index.")}
    # A table's own timing column overrides the setting.
    timing = model.observations(name)["timing"]
    if len(timing):
        ends = dict.fromkeys(f"{value:.3g}" for value in (timing.min(), timing.max()))
        row[_WORDS["index.timing"]] = "–".join(ends)
    return row


def _settings(model: Model, table: BaseModel, prefix: str = "") -> Iterator[tuple[str, str, str]]:
    """The dotted key, name and value of every setting that is in force."""
    for name, field in type(table).model_fields.items():
        key, value = prefix + name, getattr(table, name)
        unused = key == "reference_points" and not value.defined()
        if key in _ELSEWHERE or value in (None, [], {}) or unused:
            continue
        if isinstance(value, BaseModel) and not prefix:
            yield from _settings(model, value, f"{key}.")
            continue
        # The index table's headers have no room for a description.
        described = None if prefix == "index." else field.description
        words = _WORDS.get(key) or field.title or described or name.replace("_", " ").capitalize()
        if key == "years":
            value = year_list(model.years)
        elif key == "index.exclude":
            value = year_list(value)
        elif key == "index.errors" and value == "cv":
            value = "from CVs"
        yield key, words.rstrip("."), _value(model, value)


def _value(model: Model, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.10g}".replace("-", "−")
    if isinstance(value, TableSource):
        return value.file.name if value.file else f"{value.derived} estimates"
    if isinstance(value, ReferencePoint):
        return _reference_point(model, value)
    if isinstance(value, BaseModel | dict):
        return ", ".join(
            item if key == "distribution" else f"{_value(model, key)} {_value(model, item)}"
            for key, item in dict(value).items()
            if item is not None
        )
    if isinstance(value, list | tuple):
        return listing(_value(model, item) for item in value)
    return _VALUES.get(value, str(value))


def _reference_point(model: Model, point: ReferencePoint) -> str:
    if point.of is None:
        basis = _value(model, point.value)
    else:
        basis = noun(model, point.of)
        values = model.recipes(model.parameters.pack({}), model.data)[point.of]()
        constant_M = point.of == "M" and values.min() == values.max()
        if values.ndim > 1 and not constant_M:
            first, last = year_span(point.years, model.config)
            basis = f"{basis} in {first}" if first == last else f"mean {basis} in {first}–{last}"
    return basis if point.times == 1 else f"{_value(model, point.times)} × {basis}"
