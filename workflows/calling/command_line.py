"""A call's values as the words of the command that does the same."""

import re
from collections.abc import Sequence
from typing import Any

from ..command.arguments import SINGLE_TEXT, literal, takes_text

_BARE = re.compile(r"(?!(null|true|false|inf|nan)$)[a-z_/][\w./+-]*", re.ASCII | re.IGNORECASE)


class Typed(str):
    """A whole word in the command's own grammar."""


def word_of(key: str, choices: Sequence[Any]) -> str:
    if isinstance(choices, Typed):
        return str(choices)
    if isinstance(choices, range):
        step = f",{choices.step}" * (choices.step != 1)
        return f"{key}=range({choices.start},{choices.stop}{step})"
    if not takes_text(key):
        return f"{key}={','.join(map(_written, choices))}"
    if len(choices) == 1 and choices[0] is not None and _stays_whole(key, choices[0]):
        return f"{key}={choices[0]}"
    # Without quotes, the command would guess what each comma means.
    return f"{key}={','.join('null' if text is None else literal(text) for text in choices)}"


def _stays_whole(key: str, text: str) -> bool:
    """Whether the command quotes it itself, which makes for a line that is easier to read."""
    is_plain = text not in ("", "null") and not re.search("['\"]", text)
    return is_plain and ("," not in text or bool(SINGLE_TEXT.fullmatch(key)))


def _written(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_written, value))}]"
    if isinstance(value, str):
        return value if _BARE.fullmatch(value) else literal(value)
    return "null" if value is None else str(value).lower()
