"""The points of a sweep, and what makes two of them the same."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from d2dcore.errors import InputError
from d2dcore.limits import MAX_FILE_BYTES

from .settings import RunSettings, StudySettings


@dataclass(frozen=True, slots=True)
class Point:
    id: str
    settings: StudySettings
    model_version: int
    axes: dict[str, Any]
    """The keys that the command or experiment names; None where one has no effect."""
    inputs: dict[str, str]
    """The SHA-256 of the content behind each key that names an input."""


@dataclass(frozen=True)
class Sweep:
    points: list[Point]
    run: RunSettings
    out: Path
    command: str

    @cached_property
    def varying(self) -> list[str]:
        """The axes that have more than one value."""
        points = self.points
        return [key for key in points[0].axes if len({point.axes[key] for point in points}) > 1]

    def label(self, point: Point) -> str:
        """What sets a point apart from the others."""
        keys = [key for key in self.varying or point.axes if point.axes[key] is not None]
        return " ".join(f"{key}={point.axes[key]}" for key in keys) or point.settings.study


def point_id(model_version: int, config: dict[str, Any], inputs: dict[str, str]) -> str:
    # Content stands in for paths, so moving a file changes nothing and editing it does.
    identity = json.dumps([model_version, config | inputs], sort_keys=True)
    # The letter keeps spreadsheets from reading an id as a number.
    return "p" + hashlib.sha256(identity.encode()).hexdigest()[:15]


class Fingerprints:
    """Hashes each input file once for a whole sweep."""

    def __init__(self) -> None:
        self._known: dict[Path, str] = {}

    def point(self, settings: StudySettings, axes: dict[str, Any], model_version: int) -> Point:
        inputs = self.of_inputs(settings)
        identity = point_id(model_version, settings.flat(), inputs)
        return Point(identity, settings, model_version, axes, inputs)

    def of_inputs(self, settings: StudySettings) -> dict[str, str]:
        return {key: self._of(key, paths) for key, paths in settings.input_files().items()}

    def _of(self, key: str, paths: list[Path]) -> str:
        for path in paths:
            if path not in self._known:
                self._known[path] = _hash_input(key, path)
        if len(paths) == 1:
            return self._known[paths[0]]
        # Among several files, a name may be a cell's or a day's.
        listed = [[path.name, self._known[path]] for path in paths]
        return hashlib.sha256(json.dumps(listed).encode()).hexdigest()


def _hash_input(key: str, path: Path) -> str:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{key}: {path} is not a regular file")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(
                f"{key}: {path} is larger than the limit of {MAX_FILE_BYTES >> 30} GiB"
            )
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{key}: cannot read {path}: {error.strerror}") from None
