"""The science of d2d: networks, traffic and one package for each study."""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from d2dcore.errors import CheckError, InputError, InputWarning, SolverError

__version__ = "0.1.0"
__all__ = ["CheckError", "InputError", "InputWarning", "SolverError"]

_here = Path(__file__).parent


class _Beside:
    """A wheel holds `workflows` and `conf` inside this package; a checkout has them beside it."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        is_beside = name in ("d2dcore.workflows", "d2dcore.conf")
        return PathFinder.find_spec(name, [str(_here.parent)]) if is_beside else None


if not (_here / "workflows").is_dir():
    sys.meta_path.append(_Beside())
