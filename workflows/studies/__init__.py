"""One package for each study. Its `STUDY` loads quickly; its `adapter` module does the work."""

import importlib
import pkgutil
from functools import cache
from typing import Any

from d2dcore.errors import InputError

from ..study import Study


def study_names() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(__path__) if module.ispkg)


@cache
def study_named(name: str) -> Study[Any, Any]:
    if name not in study_names():
        raise InputError(f"study={name}: this version of d2d has no such study")
    return importlib.import_module(f"{__name__}.{name}").STUDY
