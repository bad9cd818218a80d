"""Keeping users' text harmless, and their secrets out of what we write."""

import os
import re
from collections.abc import Sequence

_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")
_URL_PASSWORD = re.compile(r"(?<=://)[^\s/]+@")
_SECRET_VARIABLES = ("RAY_AUTH_TOKEN", "MLFLOW_TRACKING_TOKEN", "MLFLOW_TRACKING_PASSWORD")


def for_spreadsheet(value: object) -> object:
    """A leading apostrophe stops a spreadsheet from running text as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_START) else value


def encode_csv(text: str) -> bytes:
    """Excel reads text beyond ASCII as UTF-8 only after a byte-order mark."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def without_secrets(text: str) -> str:
    for name in _SECRET_VARIABLES:
        # A very short value would also match ordinary words.
        if len(secret := os.environ.get(name, "")) >= 6:
            text = text.replace(secret, "***")
    return _URL_PASSWORD.sub("***@", text)


def without_carriage_returns(words: Sequence[str]) -> list[str]:
    """A script saved on Windows leaves one in a line's last word, and in each variable it sets."""
    return [re.sub("\r(?!\n)", "", word) for word in words if word != "\r"]


def in_words(items: Sequence[str], joint: str = "and") -> str:
    """`a, b and c`"""
    return f" {joint} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def short_name(name: str, longest: int = 20) -> str:
    """Of a cell. One that pools many ids goes by the first."""
    first, *others = name.split("+")
    if len(name) <= longest:
        return name
    # Ids often share their beginning, so the end is kept too.
    kept = (longest - 1) // 2
    return (first if len(first) <= longest else f"{first[:kept]}…{first[-kept:]}") + "+…" * bool(
        others
    )


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
