"""The science of d2d: networks, traffic and one package for each study."""

from pathlib import Path

from d2dcore.errors import CheckError, InputError, InputWarning, SolverError

__version__ = "0.1.0"
__all__ = ["CheckError", "InputError", "InputWarning", "SolverError"]

# A wheel holds `workflows` and `conf` inside this package; a checkout has them beside it.
_here = Path(__file__).parent
if not (_here / "workflows").is_dir():
    __path__.append(str(_here.parent))
