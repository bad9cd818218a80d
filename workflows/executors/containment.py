"""Keeping Ray's habits from the user: its messages, its sudden exits and its search path."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, chdir, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from .. import display
from ..process.environment import with_variables
from ..process.streams import lenient

SENTINEL = """
while read -r line; do
    [ "$line" = dismissed ] && exit
    orphans=$line
done
kill -9 $orphans 2>/dev/null
rm -rf -- "$2"
printf '%s\\n' "$1" >&2
"""


class ExecutorError(Exception):
    """Ray could not start, or has stopped. No further call to it is safe."""


class Enclosure(NamedTuple):
    folder: Path
    adopt: Callable[[Iterable[int]], None]
    """Takes the ids of processes that must not outlive us."""


@contextmanager
def enclosure(parent: str | None, advice: str) -> Iterator[Enclosure]:
    """A temporary folder, into which all goes that Ray prints meanwhile.

    Ray ends the whole process when it loses its own servers. A shell that outlives us then prints
    `advice`, and removes the folder and the adopted processes.
    """
    with ExitStack() as stack:
        try:
            made = tempfile.TemporaryDirectory(prefix="d2d", dir=parent, ignore_cleanup_errors=True)
            folder = Path(stack.enter_context(made)).absolute()
            log = stack.enter_context((folder / "driver.log").open("wb"))
        except OSError as error:
            raise ExecutorError(
                f"cannot make a temporary folder for Ray: {error.strerror}. Set TMPDIR to a "
                "writable folder with a short path, or use executor=inline."
            ) from None
        sentinel = subprocess.Popen(
            ["/bin/sh", "-c", SENTINEL, "d2d", f"d2d: error: {advice}", folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )
        stack.callback(sentinel.communicate, b"dismissed\n")
        stack.enter_context(_output_into(log.fileno()))

        def adopt(pids: Iterable[int]) -> None:
            assert sentinel.stdin
            sentinel.stdin.write(" ".join(map(str, pids)).encode() + b"\n")
            sentinel.stdin.flush()

        yield Enclosure(folder, adopt)


@contextmanager
def _output_into(log: int) -> Iterator[None]:
    """But for our own notes."""
    with ExitStack() as restoring:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            with suppress(OSError):
                stream.flush()
                descriptor, saved = stream.fileno(), os.dup(stream.fileno())
                restoring.callback(os.close, saved)
                restoring.callback(os.dup2, saved, descriptor)
                if stream is sys.stderr:
                    restoring.enter_context(display.notes_to(lenient(saved, stream.encoding)))
                os.dup2(log, descriptor)
        yield


@contextmanager
def away_from_users_files(folder: Path) -> Iterator[None]:
    """`ray.init` puts the working folder first on every worker's search path for modules."""
    searched = os.environ.get("PYTHONPATH")
    entries = (str(Path(entry).absolute()) for entry in (searched or "").split(os.pathsep))
    with (
        with_variables({"PYTHONPATH": os.pathsep.join(entries)} if searched else {}),
        chdir(folder),
    ):
        yield
