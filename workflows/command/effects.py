"""Refusing a key that a command names in vain."""

from typing import Any

from d2dcore.contract.config import Configured
from d2dcore.errors import InputError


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
