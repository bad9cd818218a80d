"""`instance=` with the folder of a stored point, whose problem is then solved again."""

import hashlib
import json
from pathlib import Path
from typing import Any

from d2dcore.errors import InputError
from d2dcore.status import Status

from ..studies import study_named
from .records import read_record

OF_A_POINT = " of a point"
"""Ends the fingerprint of such an instance."""


def stored_point(instance: Any) -> tuple[Path, dict[str, Any]] | None:
    """Its folder and its record; None for any other instance."""
    if not isinstance(instance, str):
        return None
    folder = Path(instance.removesuffix("point.json"))
    if not (folder / "point.json").is_file():
        if (folder / "sweep.json").is_file():
            raise InputError(f"instance: {folder} holds a whole sweep; name one of {folder}/points")
        return None
    if not (record := read_record(folder)):
        raise InputError(f"instance: {folder / 'point.json'} is damaged")
    if record["status"] == Status.FAILED:
        raise InputError(f"instance: the point {folder} failed, and so holds no problem")
    return folder, record


def fingerprint(folder: Path, record: dict[str, Any]) -> str:
    """Of the point's files, which must be as they were written."""
    for name, file in record["files"].items():
        path = folder / Path(name).name
        if not path.is_file() or hashlib.sha256(path.read_bytes()).hexdigest() != file["sha256"]:
            raise InputError(f"instance: {path} is missing or has changed since it was written")
    listed = json.dumps([record["point"], record["files"]], sort_keys=True)
    return hashlib.sha256(listed.encode()).hexdigest() + OF_A_POINT


def inherited(study: str, instance: Any) -> dict[str, Any]:
    """The point's values of the keys that complete its problem, such as `levers`."""
    if not (found := stored_point(instance)):
        return {}
    config = found[1]["config"]
    if config["study"] != study:
        raise InputError(f"instance: {instance} is a point of study={config['study']}, not {study}")
    return {key: config[key] for key in study_named(study).problem_keys if key in config}
