"""Reading a key's value by its type and range."""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction
from functools import cache
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Annotated, Any, Literal, Union, get_args, get_origin

if TYPE_CHECKING:
    from pydantic import TypeAdapter


@dataclass(frozen=True)
class Range:
    """Of a number, or of each number in a list."""

    ge: float | None = None
    gt: float | None = None
    le: float | None = None
    lt: float | None = None

    def __str__(self) -> str:
        if self.ge is not None and self.le is not None:
            return f"{self.ge:,.10g} to {self.le:,.10g}"
        words = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
        ends = ((words[side], end) for side, end in asdict(self).items() if end is not None)
        return ", ".join(f"{word} {end:,.10g}" for word, end in ends)


ANY, POSITIVE, NOT_NEGATIVE = Range(), Range(gt=0), Range(ge=0)


def without_none(kind: Any) -> Any:
    """`int` for `int | None`."""
    if get_origin(kind) in (Union, UnionType):
        (kind,) = (each for each in get_args(kind) if each is not NoneType)
    return kind


def choices_of(kind: Any) -> tuple[str, ...]:
    kind = without_none(kind)
    return get_args(kind) if get_origin(kind) is Literal else ()


def one_of(names: Sequence[str]) -> str:
    """The names as alternatives in a sentence: "a, b or c"."""
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def read_value(value: Any, kind: Any, allowed: Range, choices: Sequence[str] = ()) -> Any:
    """`value` as the type `kind`. The `ValueError` says what it must be, as "must be ..."."""
    if value is None and NoneType in get_args(kind):
        return None
    kind = without_none(kind)
    value = value.tolist() if hasattr(value, "tolist") else value
    if choices:
        # YAML reads a bare `off` as false.
        value = "off" if value is False and "off" in choices else value
        if value not in choices:
            raise ValueError(f"must be {one_of([repr(choice) for choice in choices])}")
        return str(value)
    if get_origin(kind) is tuple:
        return _read_list(value, get_args(kind), allowed)
    if isinstance(value, bool) and kind in (int, float):
        raise ValueError("must be a number")
    if kind is float and isinstance(value, str) and re.fullmatch(r"\d{1,9}/[1-9]\d{0,8}", value):
        value = float(Fraction(value))
    from pydantic import ValidationError

    try:
        return _reader(kind, allowed).validate_python(value)
    except ValidationError as error:
        message = error.errors()[0]["msg"]
    message = re.sub(r"\d{13,}", lambda number: f"{int(number[0]):g}", message)
    raise ValueError(message.replace("Input should", "must").split(", unable")[0])


def as_typed(value: Any) -> Any:
    """A list as the command line has it, so that a config holds only numbers and text."""
    if not isinstance(value, tuple):
        return value
    return value[0] if len(value) == 1 else f"[{','.join(f'{each:.15g}' for each in value)}]"


def _read_list(value: Any, kinds: tuple[Any, ...], allowed: Range) -> tuple[Any, ...]:
    """Any number of values for `tuple[X, ...]`, and the ends of an interval for `tuple[X, X]`."""
    is_interval = kinds[-1] is not ...
    if isinstance(value, str) and value.startswith("["):
        value = json.loads(value)
    if isinstance(value, str) or not isinstance(value, Sequence):
        value = [value] * (2 if is_interval else 1)
    values = tuple(read_value(each, kinds[0], allowed) for each in value)
    if is_interval and (len(values) != 2 or values[0] > values[1]):
        raise ValueError("must be [least, most]")
    if not values:
        raise ValueError("must hold at least one number")
    return values


@cache
def _reader(kind: Any, allowed: Range) -> "TypeAdapter[Any]":
    from pydantic import ConfigDict, Field, TypeAdapter

    ends = {side: end for side, end in asdict(allowed).items() if end is not None}
    config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)
    return TypeAdapter(Annotated[kind, Field(**ends)], config=config)
