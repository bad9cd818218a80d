"""Keeping users' text harmless, and their secrets out of what we write."""

import os
import re

_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")
_URL_PASSWORD = re.compile(r"(?<=://)[^\s/]+@")
_SECRET_VARIABLES = ("RAY_AUTH_TOKEN", "MLFLOW_TRACKING_TOKEN", "MLFLOW_TRACKING_PASSWORD")


def for_spreadsheet(value: object) -> object:
    """A leading apostrophe stops a spreadsheet from running text as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_START) else value


def without_secrets(text: str) -> str:
    for name in _SECRET_VARIABLES:
        # A very short value would also match ordinary words.
        if len(secret := os.environ.get(name, "")) >= 6:
            text = text.replace(secret, "***")
    return _URL_PASSWORD.sub("***@", text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
