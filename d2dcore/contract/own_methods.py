"""A user's own method as the value of the key `method`, and the options that it is given."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from d2dcore.errors import InputError

OPTIONS = "options."
"""Begins each key that is passed to such a method."""


class Code(Protocol):
    """What it takes to run a method in another process, perhaps on another machine."""

    @property
    def sources(self) -> Mapping[str, bytes]:
        """By file name, to be stored with the results."""

    def load(self) -> Callable[..., Any]: ...


@dataclass(frozen=True)
class InThisProcess:
    function: Callable[..., Any]

    @property
    def sources(self) -> Mapping[str, bytes]:
        return {}

    def load(self) -> Callable[..., Any]:
        return self.function


class OwnMethod(str):
    """Its name, which carries its code and its options wherever the settings go.

    A name from a stored point has no code, so nothing in a results folder can be run.
    """

    code: Code | None = None
    options: Mapping[str, Any] = {}

    @classmethod
    def of(cls, name: str, code: Code | None, options: Mapping[str, Any]) -> "OwnMethod":
        method = cls(name)
        method.code, method.options = code, dict(options)
        return method

    def load(self) -> Callable[[Any, Any, Any], Any]:
        if self.code is None:
            raise InputError(f"method={self}: give the function itself, or name it in a command")
        function = self.code.load()
        return lambda problem, keys, monitor: function(
            problem, Options(self.options, keys), monitor
        )


def is_own(method: object) -> bool:
    """Whether a value of the key `method` is a user's."""
    return callable(method) or (isinstance(method, str) and ":" in method)


def name_of(function: Callable[..., Any]) -> str:
    named = getattr(function, "func", function)
    name = getattr(named, "__name__", type(named).__name__).strip("<>")
    return f"{named.__module__}:{name}"


def as_own(method: Any, options: Mapping[str, Any] | None = None) -> OwnMethod:
    """From a function or a name."""
    if callable(method):
        return OwnMethod.of(name_of(method), InThisProcess(method), options or {})
    known = method if isinstance(method, OwnMethod) else OwnMethod(method)
    return OwnMethod.of(known, known.code, known.options if options is None else options)


class Options(Mapping[str, Any]):
    """The second argument of your own method: what the command gives as `options.NAME=VALUE`.

    Read a value as `options.get("step", 1)`, `options["step"]` or `options.step`. The study's own
    keys are attributes too, such as `options.seed`.

    Args:
        values: The options by name.
        keys: The record of the study's keys.
    """

    def __init__(self, values: Mapping[str, Any], keys: Any) -> None:
        self._values, self._keys = values, keys

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in self._values:
            return self._values[name]
        if hasattr(self._keys, name):
            return getattr(self._keys, name)
        raise AttributeError(f"the command does not set {OPTIONS}{name}")
