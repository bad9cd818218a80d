"""JSON files, checked against a model."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
from pydantic import BaseModel, ValidationError, create_model

from d2dcore.errors import InputError
from d2dcore.tables.columns.column import Column
from d2dcore.tables.columns.table import Table
from d2dcore.tables.formats.containers import read_bytes
from d2dcore.tables.formats.encoding import as_utf8
from d2dcore.tables.reading import Reading

Model = TypeVar("Model", bound=BaseModel)


def read_json(path: str | Path, model: type[Model]) -> Model:
    text = as_utf8(read_bytes(Path(path)), str(path), Reading(str(path)))
    try:
        return model.model_validate_json(text)
    except ValidationError as error:
        fault = error.errors()[0]
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])
    raise InputError(": ".join(filter(None, [str(path), place.lstrip("."), fault["msg"]])))


def read_json_tables(path: str | Path, layout: Mapping[str, Sequence[str]]) -> list[Table]:
    """For each key of `layout`, a list of objects with those fields, as a table."""
    fields: dict[str, Any] = dict.fromkeys(layout, (list[dict[str, Any]], ...))
    document, reading = read_json(path, create_model("Tables", **fields)), Reading(str(path))
    tables = []
    for key, names in layout.items():
        rows, place = getattr(document, key), partial("{}: {}[{}]".format, path, key)
        texts = ([str(row.get(name, "")) for row in rows] for name in names)
        columns = [
            Column(name, pa.chunked_array([text], pa.string()), place, reading)
            for name, text in zip(names, texts, strict=True)
        ]
        tables.append(Table(f"{path}: {key}", key, columns, np.arange(len(rows)), True, reading))
    return tables
