"""`d2d inspect`."""

import json
import warnings
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from d2dcore.contract.keys import keys_of
from d2dcore.errors import InputError, InputWarning
from d2dcore.files import tables_in
from d2dcore.messages import suggestion
from d2dcore.tables import ReadOptions
from d2dcore.tables.formats.documents import read_json
from d2dcore.tables.inspection import inspect_tables

from .. import display
from ..storage.stored_instances import stored_point
from ..studies import study_named, study_names

MOST_FINDINGS = 200


class _AnyObject(BaseModel):
    model_config = ConfigDict(extra="allow")


def show_file(path: str, settings: list[str], kind: str | None, *, as_json: bool) -> int:
    options = ReadOptions.from_keywords(dict(map(_setting, settings)))
    facts = (None if kind else _instance(Path(path))) or inspect_tables(path, options, kind)
    if as_json:
        print(json.dumps(facts))
        return 0
    doubts, health = facts.pop("doubts"), facts.pop("health", [])
    for name, value in facts.items():
        display.say(f"{name.replace('_', ' '):19} {_shown(value)}")
    for doubt in doubts:
        display.say(f"{'doubt':20}{doubt}")
    for row in health[:MOST_FINDINGS]:
        display.say(f"{row['action']:20}{_finding(row)}")
    if len(health) > MOST_FINDINGS:
        display.say(f"{'':20}and {len(health) - MOST_FINDINGS:,} more, which --json lists")
    return 0


def _finding(row: dict[str, Any]) -> str:
    where, value = f"{_shown(row['column'])} of {row['cell']!r}", _shown(row["value"])
    if row["values"] == 1:
        return f"{where} at {row['time']}: {value}"
    return f"{where} from {row['time']} to {row['last_time']}: up to {value}"


def _setting(text: str) -> tuple[str, str]:
    """The keys of a sweep work here too, with or without their section."""
    key, equals, value = text.partition("=")
    name = key.rpartition(".")[2]
    if not (equals and value):
        raise InputError(f"cannot read {text!r}: write key=value, and a pattern in quotes")
    if name not in keys_of(ReadOptions):
        raise InputError(f"unknown key {key}{suggestion(name, keys_of(ReadOptions))}")
    return name, value


def _instance(path: Path) -> dict[str, Any] | None:
    if stored := stored_point(str(path)):
        record = stored[1]
        about = {"study": record["config"]["study"], "point": record["label"]}
        return {"kind": "instance", **about, "doubts": record["doubts"]}
    is_json = path.is_file() and path.suffix.lower() == ".json"
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        keys = set(read_json(path, _AnyObject).model_dump()) if is_json else set()
    for name in study_names():
        study = study_named(name)
        parts = study.instance_parts
        if parts and (keys >= {*parts} or all(table.exists() for table in tables_in(path, parts))):
            with warnings.catch_warnings(
                record=True, action="always", category=InputWarning
            ) as seen:
                counts = study.adapter(study.settings()).describe(path)
            doubts = [str(warning.message) for warning in seen]
            return {"kind": "instance", "study": name, **counts, "doubts": doubts}
    return None


def _shown(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(repr, value))
    if isinstance(value, int | float):
        return f"{value:,.15g}"
    text = "none" if value is None else str(value)
    return text if text.isprintable() else repr(text)
