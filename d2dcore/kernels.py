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
    """For kernels to call, never Python. It must not allocate, so it counts no references."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """A leaf so small that passing its arguments would cost more than running it."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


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
        compiled = numba.njit(
            cache=True, error_model="numpy", nogil=True, no_cfunc_wrapper=True, **options
        )(function)
    finally:
        numba.config.CACHE_DIR = chosen
    # Numba would compile a callee again for each constant passed to it, doubling the first run.
    template = compiled.get_call_template
    compiled.get_call_template = lambda types, named: template(
        tuple(map(numba.types.unliteral, types)), named
    )
    return compiled


@cache
def _fingerprint(package: Path) -> str:
    sources = (path.read_bytes() for path in sorted(package.rglob("*.py")))
    kernels = b"".join(source for source in sources if b"d2dcore.kernels" in source)
    return f"{package.name}-{hashlib.sha256(kernels).hexdigest()[:12]}"
