"""The settings of a run, in assessors' words.

The tables walk the configuration itself. A key without an entry in `WORDS` appears under the
title or description of its field.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from klamz.inputs.assessment import ReferencePoint
from klamz.inputs.projection import Policy
from klamz.inputs.schema import TableSource
from klamz.model import Model
from klamz.report.charts import span
from klamz.report.document import Section
from klamz.report.quantities import quantity_name
from klamz.report.setting_names import OPTIONS, VALUES, WORDS
from klamz.report.text import MISSING, code, listing, ref, year_list
from klamz.status import year_span

# Keys that the title or another section reports.
_ELSEWHERE = {
    "format", "name", "area", "notes", "seed", "bridge", "sensitivity", "history", "index",
    "regions", "swept_area", "tows", "bootstrap", "retrospective",
}  # fmt: skip


def configuration_section(model: Model) -> Section:
    section = Section("Configuration", "configuration")
    indices = getattr(model.config, "index", {})
    fixed = f"{ref('settings')} gives the settings of the base run"
    section.paragraph(
        f"{fixed}, and {ref('index-settings')} says how it treats each index."
        if indices
        else f"{fixed}."
    )
    rows = [
        (words, value, code(key)) for key, words, value in settings_in_force(model, model.config)
    ]
    rows += [
        (f"{words} ({name})", value, code(key.replace(".", f".{name}.")))
        for name, index in indices.items()
        for key, words, value in settings_in_force(model, index, "index.")
        if key in OPTIONS
    ]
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
    settings = settings_in_force(model, index, "index.")
    row = {"Index": name} | {words: value for key, words, value in settings if key not in OPTIONS}
    if getattr(index, "kind", None) in ("survival", "effort", "predators"):
        return row | {WORDS[f"index.{key}"]: MISSING for key in ("timing", "new", "old")}
    if timing := index_timing(model, name):
        row[WORDS["index.timing"]] = timing
    return row


def index_timing(model: Model, name: str) -> str:
    """The timing in use, since a table's own column overrides the setting."""
    timing = model.observations(name)["timing"]
    ends = (timing.min(), timing.max()) if len(timing) else ()
    return "–".join(dict.fromkeys(f"{value:.3g}" for value in ends))


def settings_in_force(
    model: Model, table: BaseModel, prefix: str = ""
) -> Iterator[tuple[str, str, str]]:
    """The dotted key, name and value of every setting that is in force."""
    for name, field in type(table).model_fields.items():
        key, value = prefix + name, getattr(table, name)
        unused = key == "reference_points" and not value.defined()
        unused |= key in OPTIONS and name not in table.model_fields_set
        if key in _ELSEWHERE or value in (None, [], {}) or unused:
            continue
        if isinstance(value, BaseModel) and not prefix:
            yield from settings_in_force(model, value, f"{key}.")
            continue
        # The index table's headers have no room for a description.
        described = None if prefix == "index." else field.description
        described = described and re.sub("`(.*?)`", lambda match: code(match[1]), described)
        known = (WORDS | OPTIONS).get(key)
        words = known or field.title or described or name.replace("_", " ").capitalize()
        if key == "years":
            value = year_list(model.years)
        elif key == "projection.policy":
            value = "; ".join(_policy(model, policy) for policy in value)
        elif key == "index.exclude":
            value = year_list(value)
        elif key == "index.errors":
            value = "from CVs" if value == "cv" else "from residuals"
        yield key, words.rstrip("."), setting_value(model, value)


def setting_value(model: Model, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.10g}".replace("-", "−")
    if isinstance(value, TableSource):
        return value.file.name if value.file else f"{value.derived} estimates"
    if isinstance(value, ReferencePoint):
        return _reference_point(model, value)
    if isinstance(value, dict) and all(isinstance(item, BaseModel) for item in value.values()):
        return "; ".join(f"{name}: {setting_value(model, item)}" for name, item in value.items())
    if isinstance(value, dict) and len(value) > 3:
        return f"by year, {span(list(value.values()))}"
    if isinstance(value, BaseModel | dict):
        return ", ".join(
            item
            if key == "distribution"
            else f"{setting_value(model, key)} {setting_value(model, item)}"
            for key, item in dict(value).items()
            if item not in (None, []) and (key, item) != ("emphasis", 1)
        )
    if isinstance(value, list | tuple):
        return listing(setting_value(model, item) for item in value)
    return VALUES.get(value, str(value))


def _policy(model: Model, policy: Policy) -> str:
    """Its name and rule. Its note is given with the projections."""
    parts = (
        setting_value(model, {key: item})
        for key, item in policy
        if key not in ("name", "note") and (key, item) != ("times", 1)
    )
    return f"{policy.name} ({', '.join(filter(None, parts))})"


def _M_varies(model: Model) -> bool:
    mortality = getattr(model.config, "mortality", None)
    return any(getattr(mortality, key, None) for key in ("covariates", "process_errors"))


def _reference_point(model: Model, point: ReferencePoint) -> str:
    if point.of is None:
        basis = setting_value(model, point.value)
    else:
        basis = quantity_name(model, point.of)[0]
        with np.errstate(all="ignore"):
            values = model.recipes(model.parameters.pack({}), model.data)[point.of]()
        constant_M = point.of == "M" and values.min() == values.max() and not _M_varies(model)
        if values.ndim > 1 and not constant_M:
            first, last = year_span(point.years, model.config)
            basis = f"{basis} in {first}" if first == last else f"mean {basis} in {first}–{last}"
    return basis if point.times == 1 else f"{setting_value(model, point.times)} × {basis}"
