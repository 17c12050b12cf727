"""Check a configuration against its schema, and word the errors for an assessor."""

import copy
import difflib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar, cast, get_args, get_origin

from pydantic import TypeAdapter, ValidationError

from klamz.errors import InputError, Problem
from klamz.inputs.config import ConfigFile, Key
from klamz.inputs.schema import Settings

S = TypeVar("S", bound=Settings)


def validate(file: ConfigFile, schema: type[S]) -> S:
    """The validated settings, or an error that lists every key at fault."""
    try:
        return schema.model_validate(file.settings)
    except ValidationError as error:
        by_key = defaultdict(list)
        for detail in error.errors():
            by_key[_key(detail, file.settings)].append(detail)
    # A value that may take several forms fails once for each. Keep the most specific failures.
    inner = {key[:n] for key in by_key for n in range(len(key))}
    raise InputError.of(
        _problem(file, schema, key, details) for key, details in by_key.items() if key not in inner
    )


def valid_part(file: ConfigFile, schema: type[S]) -> S:
    """The settings without the keys at fault. One that is required may be absent."""
    kept = {}
    for name, field in schema.model_fields.items():
        if name not in file.settings:
            continue
        adapter: TypeAdapter = TypeAdapter(field.rebuild_annotation())
        holder = {name: copy.deepcopy(file.settings[name])}
        while holder:
            try:
                kept[name] = adapter.validate_python(holder[name], strict=True)
                break
            except ValidationError as error:
                parent, key = holder, name
                for part in max((detail["loc"] for detail in error.errors()), key=len):
                    if isinstance(parent[key], dict) and part in parent[key]:
                        parent, key = parent[key], str(part)
                del parent[key]
    return cast(S, schema.model_construct(**kept))


def nearest(word: str, choices: Iterable[str]) -> str:
    """A remedy that suggests the closest of the choices."""
    known = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), known, n=1)
    return f"Change it to {known[close[0]]}" if close else f"Use one of {', '.join(known.values())}"


def _key(detail: Any, settings: Any) -> Key:
    """The key as the user wrote it, without the names that pydantic gives to alternatives."""
    key = []
    for part in detail["loc"]:
        if isinstance(settings, list) and isinstance(part, int):
            key.append(str(part + 1))
            settings = settings[part]
        elif isinstance(settings, dict) and str(part) in settings:
            key.append(str(part))
            settings = settings[str(part)]
    return (*key, detail["loc"][-1]) if detail["type"] == "missing" else tuple(key)


def _problem(file: ConfigFile, schema: type[Settings], key: Key, details: list[Any]) -> Problem:
    where, first = file.where(*key), details[0]
    if first["type"] == "extra_forbidden":
        known = [name for table in _tables(schema, key[:-1]) for name in table.model_fields]
        known += [] if key[:-1] else ["extends"]
        return Problem(where, "unknown key", nearest(key[-1], known))
    if first["type"] == "missing":
        return Problem(where, "is missing", "Add it")
    for detail in details:
        if detail["type"] == "value_error":
            return Problem(where, str(detail["ctx"]["error"]), "Correct the setting")
    wanted = dict.fromkeys(
        "a table" if "dictionary" in d["msg"] else d["msg"].removeprefix("Input should be ")
        for d in details
    )
    verb = "It should be" if first["msg"].startswith("Input should be") else "The"
    return Problem(where, f"cannot be {first['input']!r}", f"{verb} {' or '.join(wanted)}")


def _tables(annotation: Any, key: Key) -> Iterator[type[Settings]]:
    """The kinds of table that the schema allows at this key."""
    if get_origin(annotation) in (dict, list):
        if key:
            yield from _tables(get_args(annotation)[-1], key[1:])
    elif isinstance(annotation, type) and issubclass(annotation, Settings):
        if not key:
            yield annotation
        elif key[0] in annotation.model_fields:
            yield from _tables(annotation.model_fields[key[0]].annotation, key[1:])
    else:
        for alternative in get_args(annotation):
            yield from _tables(alternative, key)
