"""Folders in which several users work."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def nearest_existing(path: Path) -> Path:
    """The path or the closest of its parents. One that may not be looked at counts as missing."""
    return next(each for each in (path, *path.parents) if os.path.exists(each))  # noqa: PTH110


@contextmanager
def like_its_folder(path: Path) -> Iterator[None]:
    """What is made meanwhile is writable by the group, if the folder that holds `path` is.

    A sticky folder such as /tmp is not meant for joint work, and a umask that hides files from the
    group stands.
    """
    mode = nearest_existing(path.absolute()).stat().st_mode
    umask = os.umask(0o077)
    is_shared = mode & stat.S_IWGRP and not mode & stat.S_ISVTX and not umask & stat.S_IRGRP
    os.umask(umask & ~stat.S_IWGRP if is_shared else umask)
    try:
        yield
    finally:
        os.umask(umask)
