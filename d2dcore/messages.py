"""Phrases that messages to the user share."""

import difflib
from collections.abc import Iterable, Sequence


def first_few(texts: Sequence[str], most: int) -> str:
    """`a, b, ...`"""
    return ", ".join(texts[:most]) + ", ..." * (len(texts) > most)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about a misspelt name; empty if nothing is close."""
    known = list(known)
    close = [name for name in known if name.endswith(f".{word}")]
    close = close or difflib.get_close_matches(word, known, n=1, cutoff=0.7)
    return f"; did you mean {' or '.join(close[:3])}?" if close else ""
