"""What is installed where this runs."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

import d2dcore

PACKAGES = ("numpy", "scipy", "numba", "highspy", "cvxpy", "ecos", "clarabel", "pymetis", "ray")


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version(), "d2d": d2dcore.__version__, "build": _digest()}
    for package in PACKAGES:
        installed = next(iter(metadata.distributions(name=package)), None)
        if installed and find_spec(package):
            found[package] = installed.version
    return found


def build_id() -> str:
    return f"d2d {d2dcore.__version__} ({_digest()})"


@cache
def _digest() -> str:
    """Of the source, since two installs from different commits can have one version number."""
    folders = (Path(d2dcore.__file__).parent, Path(__file__).parent)
    # A wheel has the configs' package inside d2dcore, and a checkout beside it.
    paths = {
        path for folder in folders for path in folder.rglob("*.py") if path.parent.name != "conf"
    }
    sources = sorted(path.read_bytes() for path in paths if path.name != "hydra_plugin.py")
    return hashlib.sha256(b"".join(sources)).hexdigest()[:12]
