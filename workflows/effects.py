"""Refusing a key that a command or a call names in vain."""

from typing import Any

from d2dcore.contract.config import Configured, catalogue
from d2dcore.errors import InputError
from d2dcore.messages import suggestion

from .settings import RunSettings
from .studies import study_named, study_names


class Effects:
    """A key must have an effect on at least one point of the sweep."""

    def __init__(self, typed: list[str]) -> None:
        self._typed = typed
        self._effective: set[str] = set()
        self._reasons: dict[str, str] = {}

    def see(self, point: Configured[Any]) -> None:
        for key in self._typed:
            if key in point.varied:
                self._reasons[key] = "vary sets it; to sweep it too, add none to the values of vary"
            else:
                self._note(key, key, point)
        for key in point.varied if "vary" in self._typed else ():
            self._note(f"{key}, which vary sets,", key, point)

    def require_all(self) -> None:
        for named, reason in self._reasons.items():
            if named not in self._effective:
                raise InputError(f"{named} has no effect here: {reason}")

    def _note(self, named: str, key: str, point: Configured[Any]) -> None:
        if not (reason := _why_unused(point, key)):
            self._effective.add(named)
        elif key not in point.spared:
            self._reasons[named] = reason


def _why_unused(point: Configured[Any], key: str) -> str | None:
    """Why a key has no effect; or a section, set as a whole, if none of its keys has."""
    unused = point.unused
    if key in unused or any(name.startswith(f"{key}.") for name in point.config):
        return unused.get(key)
    inner = (reason for name, reason in unused.items() if name.startswith(f"{key}."))
    return None if key in point.config else next(inner, None)


def unknown_key(key: str, study: str | None) -> str:
    """Why a key is refused. `study` is the word that names one, such as `study=routing`."""
    homes = homes_of_keys()
    if homes.get(key):
        here = f"to {study}" if study else "here"
        return f"{key} does not apply {here}, only to {' or '.join(homes[key])}"
    return f"unknown key {key}{suggestion(key, homes)}"


def homes_of_keys() -> dict[str, list[str]]:
    """For each key and section, the studies that have it; none if it is a key of the run."""
    homes: dict[str, list[str]] = {
        key: [] for key in ("study", "experiment", *catalogue(RunSettings))
    }
    for study in study_names():
        keys = catalogue(study_named(study).settings)
        for key in dict.fromkeys([*keys, *(key.partition(".")[0] for key in keys)]):
            homes.setdefault(key, []).append(f"study={study}")
    return homes
