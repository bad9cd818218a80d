"""From the command's flat keys to typed settings."""

import json
import math
from collections import ChainMap
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from d2dcore.contract.conditions import OWN_SECTION, Config
from d2dcore.contract.keys import Key, Keys, keys_of, once_per_class
from d2dcore.contract.own_methods import OPTIONS, as_own, is_own
from d2dcore.contract.values import as_typed
from d2dcore.errors import InputError
from d2dcore.messages import suggestion

Record = TypeVar("Record", bound=Keys)


@dataclass(frozen=True)
class Configured(Generic[Record]):
    settings: Record
    """In which a key without effect has its default."""
    config: dict[str, Any]
    """The keys that have an effect, as on the command line, but for those unset by default."""
    unused: dict[str, str]
    """For each key without effect, the reason."""
    spared: frozenset[str] = frozenset()
    """Those of them that have their default, and that a command may state all the same."""
    varied: frozenset[str] = frozenset()
    """The keys that `vary` sets, whatever else the command gives them."""


@once_per_class
def catalogue(record: type[Keys]) -> dict[str, Key]:
    """All keys by their names on the command line, with their sections' defaults and conditions."""
    return dict(_declarations(record))


def configure(record: type[Record], given: Config) -> Configured[Record]:
    """Check the `given` values, fill in the defaults, and find which keys have an effect."""
    keys = catalogue(record)
    values = {name: declared.default for name, declared in keys.items()}
    options = {name: value for name, value in given.items() if name.startswith(OPTIONS)}
    given = {name: value for name, value in given.items() if name not in options}
    varied = record.varied(given)
    for name, value in {**given, **varied}.items():
        if name not in keys:
            raise InputError(f"unknown key {name}{suggestion(name, keys)}")
        if value == "":
            # Most likely a shell variable that is not set.
            raise InputError(f"{name}=: must not be empty")
        if value != values[name] or type(value) is not type(values[name]):
            values[name] = keys[name].read(value, name)
    unused: dict[str, str] = {}
    stated = dict(values)
    # A key without effect cannot give one to another, so each round may find more.
    while found := {
        name: reason
        for name, declared in keys.items()
        if name not in unused and (reason := _why_unused(name, declared, values))
    }:
        unused |= found
        if all(values[name] == keys[name].default for name in found):
            break
        values |= {name: keys[name].default for name in found}
    config = {
        name: as_typed(value)
        for name, value in values.items()
        if name not in unused and (value, keys[name].default) != (None, None)
    }
    spared = frozenset(
        name
        for name in unused
        if stated[name] == keys[name].default
        and any(when.spares_default and when.otherwise == unused[name] for when in keys[name].when)
    )
    if is_own(values.get("method")):
        plain = {name.removeprefix(OPTIONS): _option(name, each) for name, each in options.items()}
        values["method"] = as_own(values["method"], plain)
        config |= {"method": str(values["method"])}
        config |= {name: _as_text(value) for name, value in options.items()}
    else:
        unused |= dict.fromkeys(
            options, "it is for a method of your own, as in method=mine.py:propose"
        )
    return Configured(_built(record, values), config, unused, spared, frozenset(varied))


def _option(name: str, value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{name}={value}: must be a finite number")
    return value


def _as_text(value: Any) -> Any:
    """A config holds only numbers and text."""
    return json.dumps(value) if isinstance(value, list) else value


def _why_unused(name: str, declared: Key, values: dict[str, Any]) -> str:
    if not declared.when:
        return ""
    section = name.partition(".")[0]
    seen = ChainMap({OWN_SECTION: values.get(section)}, values)
    failed = next((when for when in declared.when if not when.holds(seen)), None)
    return failed.otherwise.replace(OWN_SECTION, section) if failed else ""


def _declarations(record: type[Keys]) -> Iterator[tuple[str, Key]]:
    for field, declared in keys_of(record).items():
        if not declared.is_section:
            yield declared.name or field, declared
            continue
        for inner, leaf in keys_of(type(declared.default)).items():
            default, when = getattr(declared.default, inner), (*declared.when, *leaf.when)
            yield _dotted(field, inner), replace(leaf, default=default, when=when)


def _built(record: type[Record], values: dict[str, Any]) -> Record:
    fields = {}
    for field, declared in keys_of(record).items():
        if declared.is_section:
            kind = type(declared.default)
            fields[field] = kind(
                **{inner: values[_dotted(field, inner)] for inner in keys_of(kind)}
            )
        else:
            fields[field] = values[declared.name or field]
    return record(**fields)


def _dotted(section: str, field: str) -> str:
    return section if field == "kind" else f"{section}.{field}"
