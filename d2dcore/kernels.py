"""Compiling hot loops with numba, and keeping the machine code between runs."""

import ast
import hashlib
import inspect
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
PACKAGE = Path(__file__).parent


def kernel(function: Function) -> Function:
    """A compiled function. Division by zero gives inf or nan, as in NumPy."""
    return _compile(function)


def in_place(function: Function) -> Function:
    """A kernel that allocates nothing, and so saves the time of counting references."""
    return _compile(function, _nrt=False)


def leaf(function: Function) -> Function:
    """For kernels to call, never Python. It must not allocate, so it counts no references."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """A leaf so small that passing its arguments would cost more than running it."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


@contextmanager
def telling_of_compilation(tell: Callable[[], object]) -> Iterator[None]:
    """Call `tell` once, if a kernel has to be compiled because no cache has it."""

    class Listener(event.Listener):
        has_told = False

        def on_start(self, _: event.Event) -> None:
            if not self.has_told:
                self.has_told = True
                tell()

        def on_end(self, _: event.Event) -> None:
            """Numba asks for this too."""

    with event.install_listener("numba:compile", Listener()):
        yield


def _compile(function: Function, **options: bool) -> Function:
    # Numba notices a change in the kernel's own file only, though it compiles in the functions and
    # constants of others. So the cache folder is named after all that the file imports.
    chosen = numba.config.CACHE_DIR
    folder = _cache_folder(Path(inspect.getfile(function)), chosen)
    numba.config.CACHE_DIR = str(folder or "")
    try:
        tuning = _known_to_numba({"no_cfunc_wrapper": True, **options})
        compiled = numba.njit(cache=bool(folder), error_model="numpy", nogil=True, **tuning)(
            function
        )
    finally:
        numba.config.CACHE_DIR = chosen
    if template := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda types, *more: template(
            tuple(map(_plain_type, types)), *more
        )
    return compiled


def _known_to_numba(options: dict[str, bool]) -> dict[str, bool]:
    """These options are private and only save time, so one that a version lacks is left out."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def _plain_type(given: numba.types.Type) -> numba.types.Type:
    """Numba would compile a callee again for each constant and each width of integer."""
    plain = numba.types.unliteral(given)
    return numba.types.int64 if plain == numba.types.int32 else plain


@cache
def _cache_folder(source: Path, chosen: str) -> Path | None:
    """The first place that can be written, or None to compile in every process.

    Left to itself, numba would fall back to a folder without the fingerprint.
    """
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    places = [Path(chosen)] if chosen else []
    places.append(PACKAGE / "__pycache__")
    if Path(user_cache).is_absolute():
        places.append(Path(user_cache, "d2d"))
    name = f"{source.stem}-{fingerprint(source)}"
    return next((place / name for place in places if _is_writable(place / name)), None)


def _is_writable(folder: Path) -> bool:
    """With the subfolders that numba has made in it, which may be another user's."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for each in (folder, *filter(Path.is_dir, folder.iterdir())):
            tempfile.TemporaryFile(dir=each).close()
    except OSError:
        return False
    return True


def fingerprint(source: Path) -> str:
    """A hash of a file and of every module of d2dcore that it imports, directly or not."""
    seen, waiting = {source}, [source]
    while waiting:
        new = _imported_files(waiting.pop()) - seen
        seen |= new
        waiting += new
    return hashlib.sha256(b"".join(sorted(map(_digest, seen)))).hexdigest()[:16]


@cache
def _digest(source: Path) -> bytes:
    return hashlib.sha256(source.read_bytes()).digest()


@cache
def _imported_files(source: Path) -> frozenset[Path]:
    modules = list(_imported_paths(source))
    files = [module.with_suffix(".py") for module in modules]
    # A package that loads lazily has its imports in a stub.
    files += [module / name for module in modules for name in ("__init__.py", "__init__.pyi")]
    return frozenset(file for file in files if file.is_file())


def _imported_paths(source: Path) -> Iterator[Path]:
    """Where each imported name would be if it were a module of ours."""
    statements = _opening_statements(source.read_bytes())
    # A kernel sees only its module's globals, so what a function imports cannot reach it.
    at_top = (each for each in statements if not isinstance(each, ast.FunctionDef | ast.ClassDef))
    for node in chain.from_iterable(map(ast.walk, at_top)):
        if isinstance(node, ast.Import):
            names = [alias.name.split(".") for alias in node.names]
            yield from (PACKAGE.joinpath(*name[1:]) for name in names if name[0] == PACKAGE.name)
        elif isinstance(node, ast.ImportFrom):
            parts = node.module.split(".") if node.module else []
            if node.level or parts[0] == PACKAGE.name:
                root = source.parents[node.level - 1] if node.level else PACKAGE.parent
                module = root.joinpath(*parts)
                yield from (module, *(module / alias.name for alias in node.names))


def _opening_statements(code: bytes) -> list[ast.stmt]:
    """At least up to the last import at the top level. Parsing the rest would slow every start."""
    last_import = max(
        (found.end() for found in re.finditer(rb"(?m)^\s*(from|import) ", code)), default=0
    )
    end = re.compile(rb"(?m)^(def |class |@)").search(code, last_import)
    try:
        return ast.parse(code[: end.start()] if end else code).body
    except SyntaxError:
        # That line was in a string.
        return ast.parse(code).body
