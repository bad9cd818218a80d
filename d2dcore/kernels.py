"""Compiling hot loops with numba, and keeping the machine code between runs."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """A compiled function. Division by zero gives inf or nan, as in NumPy."""
    return _compile(function)


def leaf(function: Function) -> Function:
    """A kernel that allocates nothing, so that calling it need not count references."""
    return _compile(function, _nrt=False)


def _compile(function: Function, **options: bool) -> Function:
    # Numba's cache misses a change in a function called from another file. A cache folder named
    # after all of a package's kernels does not.
    root = Path(__file__).parent
    package = root / function.__module__.split(".")[1]
    if not package.is_dir():
        package = Path(inspect.getfile(function)).parent
    chosen = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(Path(chosen or root / "__pycache__") / _fingerprint(package))
    try:
        return numba.njit(cache=True, error_model="numpy", nogil=True, **options)(function)
    finally:
        numba.config.CACHE_DIR = chosen


@cache
def _fingerprint(package: Path) -> str:
    sources = (path.read_bytes() for path in sorted(package.rglob("*.py")))
    kernels = b"".join(source for source in sources if b"d2dcore.kernels" in source)
    return f"{package.name}-{hashlib.sha256(kernels).hexdigest()[:12]}"
