"""A call's arguments as the words of the command that does the same."""

import datetime
import enum
import itertools
import numbers
import os
import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping, Set, ValuesView
from functools import cache
from typing import Any, get_origin

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from d2dcore.contract.config import catalogue
from d2dcore.contract.own_methods import OPTIONS, Code, name_of
from d2dcore.contract.values import without_none
from d2dcore.errors import InputError
from d2dcore.limits import MAX_POINTS

from ..command.arguments import FLAGS_THAT_RUN, SINGLE_TEXT, key_of, literal, takes_text
from ..studies import study_named, study_names
from ..text import without_carriage_returns
from .functions import pickled

Place = Callable[[str, Any], str]
"""Takes a key and its frame, and gives the path that stands for the frame."""

SOURCES = {"sites": "topology", "traffic": "traffic"}
JOINED = ("select.cells", "select.area")
"""Their values are lists that the command takes as one text with commas."""
_LISTS = list | tuple | range | Set | ValuesView | Iterator | pd.Series | pd.Index | ExtensionArray
_BARE = re.compile(r"(?!(null|true|false|inf|nan)$)[a-z_/][\w./+-]*", re.ASCII | re.IGNORECASE)


class Call:
    """Of two values for one key, the later one holds."""

    def __init__(self, settings: Iterable[Any], keys: Mapping[str, Any]) -> None:
        self._flags: list[str] = []
        self._values: dict[str, Any] = {}
        self.functions: dict[str, Code] = {}
        """The methods that were given as functions, by the names that stand for them."""
        for each in settings:
            if isinstance(each, Mapping):
                self._add_keys(each)
            elif isinstance(each, str):
                self._add_words(_split(each))
            elif isinstance(each, list | tuple) and all(isinstance(word, str) for word in each):
                self._add_words(without_carriage_returns(each))
            else:
                raise InputError(
                    f"cannot take a {type(each).__name__} without a key; give it by name, as in "
                    "sites=frame or delay=[2, 3]"
                )
        self._add_keys(keys)

    def words(self, place: Place) -> list[str]:
        return [*self._flags, *(_word(key, value, place) for key, value in self._values.items())]

    def _add_words(self, words: Iterable[str]) -> None:
        for word in (rest := iter(words)):
            flag, equals, folder = word.partition("=")
            if flag in FLAGS_THAT_RUN:
                self._flags = ["--config-dir", folder if equals else next(rest, "")]
            elif not word.startswith("-"):
                self._set(key_of(word), _Typed(word))
            elif word not in ("-m", "--multirun"):
                raise InputError(f"{flag} is for the d2d command only")

    def _add_keys(self, keys: Mapping[Any, Any], section: str = "") -> None:
        for name, value in keys.items():
            key = f"{section}{name}"
            key = key if key.startswith(OPTIONS) else key.removesuffix(".kind")
            if not re.fullmatch(r"\w[\w./]*", key):
                raise InputError(f"unknown key {key!r}")
            if value is None and key in (*SOURCES, "experiment", "config_dir"):
                continue
            if isinstance(value, Mapping):
                self._add_keys(value, f"{SOURCES.get(key, key)}.")
            elif key == "config_dir":
                self._flags = ["--config-dir", str(value)]
            elif key == "method":
                self._set(key, [self._named(choice) for choice in _choices(key, value)])
            elif key in SOURCES and not section:
                self._add_source(key, _choices(key, value))
            else:
                self._set(key, value if _is_range(key, value) else _choices(key, value))

    def _add_source(self, key: str, choices: list[Any]) -> None:
        """Each choice is a kind, such as `synthetic`, or else a file or a frame."""
        section = SOURCES[key]
        kinds = [c if isinstance(c, str) and c in _kinds(section) else None for c in choices]
        # A `topology` that was named stands: it may sweep over a file and generated layouts.
        if key == section or section not in self._values:
            self._set(section, list(dict.fromkeys(kind or "file" for kind in kinds)))
        if files := [choice for choice, kind in zip(choices, kinds, strict=True) if not kind]:
            self._set(f"{section}.path", files)

    def _named(self, method: Any) -> Any:
        if not callable(method):
            return method
        names = (f"{name_of(method)}_{count}".removesuffix("_1") for count in itertools.count(1))
        name = next(name for name in names if name not in self.functions)
        self.functions[name] = pickled(method)
        return name

    def _set(self, key: str, value: Any) -> None:
        if re.match(r"hydra[./]", key):
            raise InputError(f"{key} is for the d2d command only")
        self._values[key] = value


class _Typed(str):
    """A whole word in the command's own grammar."""


def _split(line: str) -> list[str]:
    try:
        words = shlex.split(line)
    except ValueError as error:
        raise InputError(f"cannot read {line!r}: {str(error).lower()}") from None
    return words[words[:1] == ["d2d"] :]


def _is_range(key: str, value: Any) -> bool:
    return isinstance(value, range) and not takes_text(key)


def _is_frame(key: str, value: Any) -> bool:
    is_table = isinstance(value, pd.DataFrame)
    # Under any other key, a Series is a list of values.
    is_source = key in SOURCES or key.endswith(".path")
    return is_table or (is_source and isinstance(value, pd.Series))


def _is_list(value: Any) -> bool:
    return value.ndim > 0 if isinstance(value, np.ndarray) else isinstance(value, _LISTS)


def _listed(values: Any) -> list[Any]:
    # The limit on points refuses what is longer, even an endless generator.
    items = list(itertools.islice(values, MAX_POINTS + 1))
    if isinstance(values, set | frozenset):
        # Its order would differ from one session to the next.
        items.sort(key=lambda item: (0, item) if isinstance(item, int | float) else (1, str(item)))
    return items


def _choices(key: str, value: Any) -> list[Any]:
    """The values that the key takes in turn."""
    if _is_frame(key, value) or not _is_list(value):
        return [value]
    if not (choices := _listed(value)):
        raise InputError(f"{key}=[]: the sweep is empty")
    is_flat = not (isinstance(value, range) or any(map(_is_list, choices)))
    is_one_list = is_flat and key in (*JOINED, *_list_keys())
    return [choices] if is_one_list else choices


def _word(key: str, choices: Any, place: Place) -> str:
    if isinstance(choices, _Typed):
        return str(choices)
    if isinstance(choices, range):
        step = f",{choices.step}" * (choices.step != 1)
        return f"{key}=range({choices.start},{choices.stop}{step})"
    values = [_plain(key, choice, place) for choice in choices]
    if not takes_text(key):
        return f"{key}={','.join(map(_written, values))}"
    texts = [None if value is None else _as_text(key, value) for value in values]
    if len(texts) == 1 and texts[0] is not None and _stays_whole(key, texts[0]):
        return f"{key}={texts[0]}"
    # Without quotes, the command would guess what each comma means.
    return f"{key}={','.join('null' if text is None else literal(text) for text in texts)}"


def _plain(key: str, value: Any, place: Place) -> Any:
    """None, a truth value, a number, a text, or a list of those."""
    if _is_frame(key, value):
        if not key.endswith(".path"):
            raise InputError(f"{key} takes no DataFrame; sites, traffic and capacity.path do")
        return place(key, value)
    if _is_list(value):
        return [_plain(key, item, place) for item in _listed(value)]
    if isinstance(value, np.ndarray | enum.Enum):
        return _plain(key, value[()] if isinstance(value, np.ndarray) else value.value, place)
    if isinstance(value, np.datetime64 | datetime.date):
        return pd.Timestamp(value).isoformat()
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, np.timedelta64):
        return int(value)
    if isinstance(value, float | np.floating):
        # By way of its digits, so that a float32 of 0.1 is 0.1.
        return float(str(value))
    if isinstance(value, str | os.PathLike):
        return str(os.fspath(value))
    if value is None:
        return None
    kind = f"{type(value).__module__}.{type(value).__name__}".removeprefix("builtins.")
    wanted = "a path or a pandas DataFrame" if key.endswith(".path") else "a number, text or a list"
    raise InputError(f"{key}: must be {wanted}, not {kind}")


def _stays_whole(key: str, text: str) -> bool:
    """Whether the command quotes it itself, which makes for a line that is easier to read."""
    is_plain = text not in ("", "null") and not re.search("['\"]", text)
    return is_plain and ("," not in text or bool(SINGLE_TEXT.fullmatch(key)))


def _as_text(key: str, value: Any) -> str:
    if not isinstance(value, list):
        return str(value)
    if key not in JOINED:
        raise InputError(f"{key}: a list within a list has no meaning here")
    return ",".join(map(str, value))


def _written(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_written, value))}]"
    if isinstance(value, str):
        return value if _BARE.fullmatch(value) else literal(value)
    return "null" if value is None else str(value).lower()


def _declarations() -> Iterator[tuple[str, Any]]:
    for study in study_names():
        yield from catalogue(study_named(study).settings).items()


@cache
def _list_keys() -> set[str]:
    return {name for name, key in _declarations() if get_origin(without_none(key.kind)) is tuple}


@cache
def _kinds(section: str) -> set[str]:
    return {kind for name, key in _declarations() if name == section for kind in key.choices}
