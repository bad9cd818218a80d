"""Machine code in the cache never outlives the source that it was compiled from."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import d2dcore
from d2dcore.kernels import telling_of_compilation

KERNEL = """
from d2dcore.kernels import kernel
from d2dcore.toy.near import FACTOR

@kernel
def scaled(x):
    return FACTOR * x
"""
USE = "from d2dcore.toy.loop import scaled; print(scaled(1), len(scaled.stats.cache_hits))"


@pytest.fixture
def install(tmp_path):
    """A kernel whose constant comes, through a file without kernels, from outside its package."""
    package = tmp_path / "site" / "d2dcore"
    (package / "toy").mkdir(parents=True)
    shutil.copy(Path(d2dcore.__file__).with_name("kernels.py"), package)
    files = {"__init__": "", "toy/__init__": "", "toy/loop": KERNEL, "far": "BASE = 2"}
    files["toy/near"] = "from ..far import BASE\nFACTOR = 10 * BASE"
    for name, text in files.items():
        (package / f"{name}.py").write_text(text)
    return package


def value_and_cache_hits(package, user_cache):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    environment |= {"XDG_CACHE_HOME": str(user_cache), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", USE]
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True).split()


def make_read_only(package):
    # A file in the folder's place stops root too.
    for folder in (package, package / "toy"):
        (folder / "__pycache__").touch()


@pytest.mark.slow
@pytest.mark.parametrize("read_only", [False, True])
def test_a_changed_constant_is_compiled_again(install, tmp_path, read_only):
    if read_only:
        make_read_only(install)
    assert value_and_cache_hits(install, tmp_path / "cache") == ["20", "0"]
    assert value_and_cache_hits(install, tmp_path / "cache") == ["20", "1"]
    (install / "far.py").write_text("BASE = 3")
    assert value_and_cache_hits(install, tmp_path / "cache") == ["30", "0"]
    assert (tmp_path / "cache").exists() == read_only


def test_kernels_run_where_nothing_can_be_written(install, tmp_path):
    make_read_only(install)
    (tmp_path / "cache").touch()
    assert value_and_cache_hits(install, tmp_path / "cache") == ["20", "0"]


def test_compilation_is_announced_once_and_only_when_it_happens():
    told, doubled = [], numba.njit(lambda x: 2 * x)
    for _ in range(2):
        with telling_of_compilation(lambda: told.append("compiling")):
            assert (doubled(1), doubled(1.5)) == (2, 3.0)
    assert told == ["compiling"]
