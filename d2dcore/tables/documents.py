"""JSON files, checked against a model."""

from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from d2dcore.errors import InputError
from d2dcore.tables.table import read_text

Model = TypeVar("Model", bound=BaseModel)


def read_json(path: str | Path, model: type[Model]) -> Model:
    try:
        return model.model_validate_json(read_text(Path(path)))
    except ValidationError as error:
        fault = error.errors()[0]
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])
    raise InputError(": ".join(filter(None, [str(path), place.lstrip("."), fault["msg"]])))
