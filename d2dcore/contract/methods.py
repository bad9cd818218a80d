"""A study's methods. Adding a function to its `Methods` is all that a new one takes."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from d2dcore.contract.keys import key

Run = TypeVar("Run", bound=Callable[..., Any])


@dataclass(frozen=True)
class Method(Generic[Run]):
    name: str
    meaning: str
    run: Run
    """It imports its code when called, so that declaring it costs nothing."""
    exact: bool
    """Whether it proves its answer optimal when nothing stops it early."""
    slowness: float
    """Roughly its time over that of the study's usual method; slow points start first."""
    model_version: int
    """Raise it when this method alone would give other numbers. It is added to the study's."""


class Methods(Generic[Run]):
    """The methods of one study, which share the signature `Run`. The first is the default."""

    def __init__(self) -> None:
        self._methods: dict[str, Method[Run]] = {}

    def add(
        self, *, exact: bool = False, slowness: float = 1, model_version: int = 0
    ) -> Callable[[Run], Run]:
        """A decorator. The function's name is the method's, and its docstring is for the manual."""

        def added(run: Run) -> Run:
            name, meaning = run.__name__, " ".join((inspect.getdoc(run) or "").split())
            self._methods[name] = Method(name, meaning, run, exact, slowness, model_version)
            return run

        return added

    def key(self) -> str:
        """Declare the key `method`."""
        names = tuple(self._methods)
        return key(names[0], "The algorithm.", choices=names)

    def __getitem__(self, name: str) -> Method[Run]:
        return self._methods[name]

    def __iter__(self) -> Iterator[Method[Run]]:
        return iter(self._methods.values())
