"""A study's methods. Each, ours or a user's, is a function `(problem, options, monitor)`.

It returns an answer, with a certificate if it has one. The study alone scores that.
"""

import pkgutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from d2dcore.contract.conditions import When
from d2dcore.contract.keys import key
from d2dcore.contract.own_methods import OwnMethod, is_own
from d2dcore.errors import CheckError

Propose = Callable[[Any, Any, Any], Any]
Kind = TypeVar("Kind")

OWN_METHOD = When(
    "with a method of your own",
    "it is for method=FILE.py:FUNCTION",
    lambda config: is_own(config["method"]),
)


@dataclass(frozen=True)
class Method:
    """A study may add fields for what else it must know of a method before running it."""

    name: str
    entry: str
    """`module:function`. It is imported only to be run, so that declaring it costs nothing."""
    meaning: str
    exact: bool = False
    """Whether it proves its answer optimal when nothing stops it early."""
    slowness: float = 1
    """Roughly its time over that of the study's usual method; slow points start first."""
    model_version: int = 0
    """Raise it when this method alone would give other numbers. It is added to the study's."""


Declared = TypeVar("Declared", bound=Method)


class Methods(Generic[Declared]):
    """The first is the default. A user's own has the defaults of the first one's class."""

    def __init__(self, *methods: Declared) -> None:
        self._methods = {method.name: method for method in methods}

    def key(self) -> str:
        """Declare the key `method`."""
        names = tuple(self._methods)
        meaning = "The algorithm: one of these, or your own as `FILE.py:FUNCTION`."
        return key(names[0], meaning, choices=names, may_be_own=True)

    def load(self, name: str) -> Propose:
        """Call it before the clock starts, so that no import counts as solving time."""
        if isinstance(name, OwnMethod):
            return name.load()
        return pkgutil.resolve_name(self._methods[name].entry)

    def __getitem__(self, name: str) -> Declared:
        if is_own(name):
            return type(next(iter(self)))(
                name, name, "It is your own method. Each of its points holds its source."
            )
        return self._methods[name]

    def __iter__(self) -> Iterator[Declared]:
        return iter(self._methods.values())


def returned(value: Any, kind: type[Kind], what: str = "the answer") -> Kind:
    """`value`, if it is of the `kind` that the study asked for."""
    if not isinstance(value, kind):
        wanted = ".".join([*kind.__module__.split(".")[:2], kind.__name__])
        found = "None" if value is None else f"a {type(value).__name__}"
        raise CheckError(f"{what} must be a {wanted}, but is {found}")
    return value
