"""Declaring a parameter once, for the library, the command, `d2d keys` and the manual.

```python
class Options(Keys):
    rounds: int = key(10, "Of routing and power control in turn.", ge=1, when=chosen("method", "x"))
```
"""

import dataclasses
import inspect
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self, TypeVar, cast, dataclass_transform

from d2dcore.contract.conditions import Config, When
from d2dcore.contract.method_files import read_method
from d2dcore.contract.own_methods import OwnMethod, as_own, is_own
from d2dcore.contract.values import ANY, Range, choices_of, read_value, without_none
from d2dcore.errors import InputError, InputWarning
from d2dcore.messages import suggestion

Value = TypeVar("Value")
Record = TypeVar("Record", bound="Keys")
Function = TypeVar("Function", bound=Callable[..., Any])


def once_per_class(function: Function) -> Function:
    """`functools.cache`, whose own annotations refuse a class as the argument."""
    return cast(Function, cache(function))


@dataclass(frozen=True)
class Key:
    """A declaration; `key` explains its fields."""

    default: Any
    meaning: str
    unit: str = ""
    allowed: Range = ANY
    when: tuple[When, ...] = ()
    name: str = ""
    choices: Sequence[str] = ()
    tolerated: Range | None = None
    may_be_own: bool = False
    kind: Any = None
    """The field's type."""

    @property
    def is_section(self) -> bool:
        return isinstance(self.default, Keys)

    def read(self, value: Any, name: str, *, strictly: bool = True) -> Any:
        """The value in the key's type, or an `InputError` that calls the key `name`."""
        if self.may_be_own and is_own(value):
            return as_own(value)
        try:
            return read_value(value, self.kind, self.allowed, self.choices)
        except ValueError as error:
            fault = f"{name}={value}: {error}" + ", or FILE.py:FUNCTION" * self.may_be_own
        if strictly or self.tolerated is None:
            raise InputError(fault)
        is_unlimited = (self.tolerated.le, self.tolerated.lt) == (None, None)
        if not (is_unlimited and isinstance(value, float) and value == math.inf):
            value = replace(self, allowed=self.tolerated).read(value, name)
        warnings.warn(f"{fault} on the command line", InputWarning, stacklevel=4)
        return value


def key(
    default: Value,
    meaning: str,
    *,
    unit: str = "",
    ge: float | None = None,
    gt: float | None = None,
    le: float | None = None,
    lt: float | None = None,
    when: When | tuple[When, ...] = (),
    name: str = "",
    choices: Sequence[str] = (),
    tolerated: Range | None = None,
    may_be_own: bool = False,
) -> Value:
    """Declare a field of `Keys`. Its annotation is its type.

    Args:
        default: For the library and the command alike.
        meaning: A sentence or two for the manual.
        unit: Such as "m" or "slots".
        ge, gt, le, lt: The range: at least, above, at most, below.
        when: The conditions under which it has an effect.
        name: Its name on the command line, if not the field's.
        choices: The allowed texts, if the type is no `Literal`.
        tolerated: A wider range that a release of the library accepted. From Python, a value that
            lies only in this one gets a warning and no refusal.
        may_be_own: Whether it also takes a user's own method, by name or as a function.
    """
    allowed = Range(ge, gt, le, lt)
    return _field(
        Key(default, meaning, unit, allowed, _all(when), name, choices, tolerated, may_be_own)
    )


def section(default: Record, *, when: When | tuple[When, ...] = ()) -> Record:
    """Declare a field that holds other keys, which the command calls `FIELD.KEY`.

    `default` gives their defaults. A key called `kind` goes by the field's own name.
    """
    return _field(Key(default, "", when=_all(when)))


def like(
    owner: type["Keys"], field: str, *, also: When | tuple[When, ...] = (), **changes: Any
) -> Any:
    """Declare a key as `owner` does, but with `changes` to its `Key` and `also` more conditions."""
    declared = replace(keys_of(owner)[field], **changes)
    return _field(replace(declared, when=(*_all(also), *declared.when)))


@dataclass_transform(frozen_default=True)
class Keys:
    """A frozen dataclass whose fields are declared by `key`, `like` or `section`.

    Each value is checked when it is made, and then all together by `validate`. In the class
    statement, `when=` adds conditions to the keys declared in it.
    """

    def __init_subclass__(cls, kw_only: bool = False, when: When | tuple[When, ...] = ()) -> None:
        for name, kind in inspect.get_annotations(cls).items():
            if isinstance(field := vars(cls).get(name), dataclasses.Field):
                declared = field.metadata["key"]
                declared = replace(
                    declared,
                    default=_as_kind(declared.default, kind),
                    when=tuple(dict.fromkeys((*_all(when), *declared.when))),
                    choices=choices_of(kind) or declared.choices,
                    kind=kind,
                )
                setattr(cls, name, _field(declared))
        dataclass(frozen=True, kw_only=kw_only)(cls)

    def __post_init__(self) -> None:
        for name, declared in keys_of(type(self)).items():
            value = getattr(self, name)
            if declared.is_section:
                if value is not None and not isinstance(value, declared.kind):
                    raise InputError(f"{name} must be of the type {declared.kind.__name__}")
                object.__setattr__(self, name, value or declared.default)
            elif value is not declared.default:
                object.__setattr__(self, name, declared.read(value, name, strictly=False))
        self.validate()

    def validate(self) -> None:
        """Raise `InputError` for keys that do not fit together. Overrides call `super()`."""

    @classmethod
    def varied(cls, given: Config) -> Config:
        """The values that a command's key `vary` sets for other keys."""
        return {}

    @classmethod
    def of(cls, *others: "Keys") -> Self:
        """With the values of the fields that it shares with `others`."""
        values = {name: value for other in others for name, value in vars(other).items()}
        return cls(**{name: values[name] for name in keys_of(cls) if name in values})

    @classmethod
    def from_keywords(cls, keywords: dict[str, Any]) -> Self:
        """For a public function that `takes` these keys, and with `method` also `options`."""
        if is_own(method := keywords.get("method", "")) and "method" in keys_of(cls):
            keywords, code = dict(keywords), as_own(method).code or read_method(method)
            keywords["method"] = OwnMethod.of(as_own(method), code, keywords.pop("options", {}))
        for name in keywords.keys() - keys_of(cls).keys():
            raise TypeError(f"unexpected keyword argument {name!r}{suggestion(name, keys_of(cls))}")
        return cls(**keywords)


@once_per_class
def keys_of(record: type[Keys]) -> dict[str, Key]:
    """The declarations, by field."""
    fields = dataclasses.fields(record)  # type: ignore[arg-type]
    return {field.name: field.metadata["key"] for field in fields}


def takes(record: type[Keys]) -> Callable[[Function], Function]:
    """Show the fields of `record` in the signature and docstring of a function with `**keys`."""

    def documented(function: Function) -> Function:
        signature, declarations = inspect.signature(function), keys_of(record)
        *own, _ = signature.parameters.values()
        added = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=None if declared.is_section else declared.default,
                annotation=declared.kind | None if declared.is_section else declared.kind,
            )
            for name, declared in declarations.items()
            if name not in signature.parameters
        ]
        lines = (f"    {each.name}: {_described(declarations[each.name])}" for each in added)
        function.__signature__ = signature.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Keyword Args:", *lines])
        return function

    return documented


def _described(declared: Key) -> str:
    if declared.is_section:
        return f"See `{declared.kind.__name__}`."
    facts = [declared.unit, str(declared.allowed), " or ".join(declared.choices)]
    return declared.meaning + (f" ({'; '.join(filter(None, facts))})" if any(facts) else "")


def _as_kind(default: Any, kind: Any) -> Any:
    """A point's id tells 300 from 300.0, so a default has the type that a typed value gets."""
    kind = without_none(kind)
    if isinstance(default, tuple):
        return tuple(map(kind.__args__[0], default))
    return float(default) if kind is float and default is not None else default


def _field(declared: Key) -> Any:
    return dataclasses.field(default=declared.default, metadata={"key": declared})


def _all(when: When | tuple[When, ...]) -> tuple[When, ...]:
    return when if isinstance(when, tuple) else (when,)
