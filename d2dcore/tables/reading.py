"""One pass over a user's files: its options, and what the reader has to say about it."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from d2dcore.errors import InputWarning
from d2dcore.tables.keys import ReadOptions


class VolumeWarning(InputWarning):
    """About which columns make the one volume. It is void where the directions and the PRB
    utilisation are used in its place."""


@dataclass
class Reading:
    """One pass over the files behind a path."""

    path: str
    options: ReadOptions = field(default_factory=ReadOptions)
    section: str | None = None
    """Under which key the options are set; None for files that take none."""
    facts: dict[str, Any] = field(default_factory=dict)
    """What was understood, for `d2d inspect`."""
    doubts: list[str] = field(default_factory=list)
    health: list[Iterator[dict[str, Any]]] = field(default_factory=list)
    """For each finding of the health check, its rows for `d2d inspect`."""
    wanted: str | None = None
    """The kind of table to take where there are several; see `kinds`."""
    quiet: bool = False
    """For a trial, whose doubts the user need not hear."""

    def advice(self, setting: str, otherwise: str = "") -> str:
        """The end of a message, naming the setting that resolves it."""
        if self.section is None:
            return f"; {otherwise}" if otherwise else ""
        return f"; set {self.section}{'.' * bool(self.section)}{setting}"

    def doubt(self, message: str, kind: type[InputWarning] = InputWarning) -> None:
        if message not in self.doubts and not self.quiet:
            self.doubts.append(message)
            warnings.warn(f"{self.path}: {message}", kind, stacklevel=2)
