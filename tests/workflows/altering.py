"""Altering each stored column and claim of a point in turn, as a careful forger would.

After each alteration the hashes, the metrics and all derived tables are made to match, so only a
real check of the altered thing can reject it.
"""

import hashlib
import io
import json
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from d2dcore.errors import CheckError
from d2dcore.workflows.output import OUTCOME_COLUMNS
from d2dcore.workflows.points import point_id
from d2dcore.workflows.storage.store import Store
from d2dcore.workflows.verification import folder as verify
from d2dcore.workflows.verification.folder import derive, verify_point
from d2dcore.workflows.verification.rebuilding import Rebuilder, settings_of

CHOICES = {
    "status": ["optimal", "feasible", "infeasible"],
    "stopped_by": ["finished", "gap", "time_limit"],
}
DERIVED = ("status", *OUTCOME_COLUMNS, "unchecked", "error", "metrics", "series")
CLAIMS = (*DERIVED, "config", "axes")


class Listed(str):
    """In place of a reason why an alteration goes unnoticed: the words with which the point tells
    the user that this is not checked."""


def accepted_alterations(out: Path) -> set[str]:
    """The names, as `file:column` or `file:key.key`, of what `d2d verify` let be altered."""
    store, rebuilder, accepted = Store(Path("forged")), Rebuilder(), set()
    for source in sorted(Path(out, "points").iterdir()):
        original = {file.name: file.read_bytes() for file in source.iterdir()}
        # Otherwise every alteration would be rejected for how it is stored.
        assert _passes(store, rebuilder, original, original)
        for name, files in _alterations(original):
            if name not in accepted and _passes(store, rebuilder, original, files):
                accepted.add(name)
    return accepted


def forge(folder: Path, files: dict[str, bytes]) -> None:
    """Write a point's files, with hashes that match."""
    record = json.loads(files["point.json"])
    record["files"] = {
        name: {"bytes": len(data), "sha256": hashlib.sha256(data).hexdigest()}
        for name, data in files.items()
        if name != "point.json"
    }
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name, data in (files | {"point.json": json.dumps(record).encode()}).items():
        (folder / name).write_bytes(data)


def stored_under(out: Path, changes: dict) -> Path:
    """Pass the only point of `out` off as that of another config, with the id that fits it."""
    (source,) = Path(out, "points").iterdir()
    files = {file.name: file.read_bytes() for file in source.iterdir()}
    record = json.loads(files["point.json"])
    config = {k: v for k, v in (record["config"] | changes).items() if v is not None}
    identity = point_id(record["model_version"], config, record["inputs"])
    record |= {"config": config, "axes": {}, "point": identity}
    # This raises for a config that no point can have, under which any result would be rejected.
    settings_of(record)
    shutil.rmtree("forged", ignore_errors=True)
    forge(Path("forged/points", identity), files | {"point.json": json.dumps(record).encode()})
    shutil.copy(Path(out, "sweep.json"), "forged")
    return Path("forged")


def _passes(store, rebuilder, original, files) -> bool:
    point = json.loads(original["point.json"])["point"]
    folder = store.point_folder(point)

    def verifies(files):
        forge(folder, files)
        with suppress(CheckError):
            verify_point(store, store.read_point(point), rebuilder)
            return True
        return False

    # What `verify_point` derives on its way is kept, since deriving it again takes as long.
    outputs = []

    def derive_and_keep(*arguments):
        output, reasons = derive(*arguments)
        outputs.append(output)
        return output, reasons

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(verify, "derive", derive_and_keep)
        if verifies(files):
            return True
    if not outputs:
        return False
    (derived,) = outputs
    record = store.read_point(point) | {name: derived.claims()[name] for name in DERIVED}
    mended = files | derived.files | {"point.json": json.dumps(record).encode()}
    return _claims(mended) != _claims(original) and verifies(mended)


def _claims(files):
    record = json.loads(files["point.json"])
    return files | {"point.json": [record[name] for name in CLAIMS]}


def _alterations(files) -> Iterator[tuple[str, dict[str, bytes]]]:
    for name, data in files.items():
        if name.endswith(".json"):
            document = json.loads(data)
            keys = CLAIMS if name == "point.json" else document
            for key in keys:
                for path, value in _altered(document[key], key):
                    yield f"{name}:{path}", files | {name: _as_json(document | {key: value})}
        elif name.endswith(".parquet"):
            table = parquet.read_table(io.BytesIO(data))
            for at, column in enumerate(table.column_names):
                for _, values in _altered(table[column].to_pylist(), column, shorten=False):
                    with suppress(OverflowError, pa.ArrowInvalid):
                        altered = table.set_column(at, column, pa.array(values, table[at].type))
                        yield f"{name}:{column}", files | {name: _as_parquet(altered)}
            if len(table):
                yield f"{name}:rows", files | {name: _as_parquet(table.slice(1))}
        elif name.endswith(".csv"):
            frame = pd.read_csv(io.BytesIO(data), na_filter=False)
            for column in frame:
                for _, values in _altered(frame[column].tolist(), column, shorten=False):
                    text = frame.assign(**{column: values}).to_csv(index=False)
                    yield f"{name}:{column}", files | {name: text.encode()}


def _altered(value, path, shorten=True, is_row=False):
    """Pairs of a leaf's path and the whole value with that leaf changed."""
    if isinstance(value, dict):
        for key, inner in value.items():
            for leaf, changed in _altered(inner, f"{path}.{key}"):
                yield leaf, value | {key: changed}
    elif isinstance(value, list):
        # The places of a table's short row are its columns.
        for at in range(len(value)) if is_row and len(value) <= 5 else _telling_places(value):
            for leaf, changed in _altered(value[at], path, is_row=True):
                yield leaf, [*value[:at], changed, *value[at + 1 :]]
        if shorten and value:
            yield path, value[1:]
    else:
        for changed in _other_values(value, path.rpartition(".")[2]):
            yield path, changed


def _telling_places(values):
    """The largest finite number of a list, since a change to a tiny one may be within rounding."""
    if values and all(isinstance(value, int | float) for value in values):
        sizes = np.abs(np.array(values, float))
        return [int(np.argmax(np.where(np.isfinite(sizes), sizes, -1)))]
    return range(len(values))[:1]


def _other_values(value, key):
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int):
        return [value + 1, value - 1]
    if isinstance(value, float):
        return [value * 1.05, value * 0.95] if value and np.isfinite(value) else [1.0]
    if isinstance(value, str):
        return [other for other in CHOICES.get(key, [value + "x"]) if other != value]
    return [1.0]


def _as_json(document):
    return json.dumps(document).encode()


def _as_parquet(table):
    parquet.write_table(table, buffer := io.BytesIO())
    return buffer.getvalue()
