"""A running Ray cluster. All that can be wrong with it is found before any work starts."""

import contextlib
import faulthandler
import importlib
import json
import logging
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import urlsplit

from d2dcore.errors import InputError
from d2dcore.messages import first_few

from .. import display
from ..process.environment import with_defaults
from ..process.interrupts import shielded
from ..settings import ExecutorSettings
from ..text import counted
from ..versions import build_id
from .containment import away_from_users_files, enclosure

if TYPE_CHECKING:
    from .on_ray import RayExecutor

CONNECT_S, ANSWER_S = 5, 12
NODES_S = 120
"""Ray starts a worker at a low priority, so on a busy node that takes tens of seconds."""
QUIET_S = 10
"""After this long, the user is told what d2d waits for."""
MOST_NAMED = 5
NOTE, VERDICT = "d2d note: ", "d2d verdict: "
"""How the trial process marks its lines among Ray's."""
LAST_WORDS = (
    "d2d has lost the Ray cluster, or the system has ended it. Finished points are kept, and the "
    "same command resumes once the cluster runs."
)


class Verdict(NamedTuple):
    refusal: str | None = None
    silent_nodes: tuple[str, ...] = ()
    """Addresses of those that did not say which d2d they have."""


@contextlib.contextmanager
def ray_cluster(settings: ExecutorSettings) -> Iterator["RayExecutor"]:
    import ray

    from .on_ray import RayExecutor

    with enclosure(None, LAST_WORDS) as (folder, _):
        try:
            with shielded(), away_from_users_files(folder):
                _connect(_address(settings))
            yield RayExecutor(settings)
        finally:
            with shielded():
                ray.shutdown()


def require_usable(settings: ExecutorSettings, nodes_s: float = NODES_S) -> None:
    """Tried in a process of its own, since Ray retries a bad address for minutes, and noisily."""
    address = _address(settings)
    cause, silent = Verdict(closed) if (closed := _closed(address)) else _trial(address, nodes_s)
    if cause:
        raise InputError(f"executor.address: cannot use the Ray cluster at {address}: {cause}")
    if silent:
        display.warn(
            f"the build of d2d is unknown on {counted(len(silent), 'node')} that gave no answer "
            f"({first_few(silent, MOST_NAMED)}); a task fails there if it differs"
        )


def _address(settings: ExecutorSettings) -> str:
    return settings.address or os.environ.get("RAY_ADDRESS") or "auto"


def _closed(address: str) -> str | None:
    if address == "auto":
        return None
    if "://" in address:
        return "give the head's HOST:PORT and run d2d on a node, or use ray job submit"
    try:
        place = urlsplit(f"//{address}")
        if not place.hostname or not place.port:
            return "write it as HOST:PORT"
        socket.create_connection((place.hostname, place.port), CONNECT_S).close()
    except ValueError:
        return "write it as HOST:PORT"
    except OSError as error:
        return error.strerror or "no answer"
    return None


def _trial(address: str, nodes_s: float) -> Verdict:
    command = [sys.executable, "-Puc", f"from {__name__} import report; report()"]
    with subprocess.Popen(
        [*command, address, str(nodes_s)],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        errors="replace",
        env=with_defaults(),
    ) as process:
        try:
            for line in process.stdout or ():
                if line.startswith(NOTE):
                    display.note(line.removeprefix(NOTE).strip())
                elif line.startswith(VERDICT):
                    refusal, silent = json.loads(line.removeprefix(VERDICT))
                    return Verdict(refusal, tuple(silent))
        finally:
            process.kill()
    return Verdict("no Ray head answers there")


def _connect(address: str) -> None:
    import ray

    ray.init(address=address, log_to_driver=False, logging_level=logging.ERROR)


def _try(address: str, nodes_s: float) -> Verdict:
    import ray

    # Only from here, since a busy machine is slow to load Ray.
    faulthandler.dump_traceback_later(ANSWER_S, exit=True)
    try:
        _connect(address)
    except Exception as error:
        return Verdict(_explained(error))
    faulthandler.dump_traceback_later(nodes_s + ANSWER_S, exit=True)
    try:
        return _ask_nodes(nodes_s)
    finally:
        ray.shutdown()


def _explained(error: Exception) -> str:
    text = " ".join(str(error).split())
    if "authenticat" in f"{type(error).__name__} {text}".lower():
        return "it does not accept this token; set RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH to its own"
    if "Could not find any running Ray" in text:
        return "none runs on this machine; set executor.address"
    return text[:400]


def _ask_nodes(nodes_s: float) -> Verdict:
    """A node that stays silent, or joins later, is caught by each task's own check."""
    import ray
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    @ray.remote(num_cpus=0)
    def installed() -> Any:
        try:
            return importlib.import_module("d2dcore.workflows.versions").build_id()
        except ImportError:
            return "no d2d"

    asked = {
        installed.options(
            scheduling_strategy=NodeAffinitySchedulingStrategy(node["NodeID"], soft=False)
        ).remote(): node["NodeManagerAddress"]
        for node in ray.nodes()
        if node["Alive"] and node["Resources"].get("CPU")
    }
    waiting, began_s, has_told = list(asked), time.monotonic(), False
    while waiting and (waited_s := time.monotonic() - began_s) < nodes_s:
        if waited_s > QUIET_S and not has_told:
            has_told = True
            print(f"\n{NOTE}Waiting for {counted(len(waiting), 'node')} to start a worker.")
        answers, waiting = ray.wait(waiting, timeout=1)
        for answer in answers:
            with contextlib.suppress(ray.exceptions.RayError):
                if (found := ray.get(answer)) != build_id():
                    return Verdict(f"node {asked[answer]} has {found}, but this is {build_id()}")
                del asked[answer]
    return Verdict(silent_nodes=tuple(sorted(asked.values())))


def report() -> None:
    """The body of the trial process."""
    with tempfile.TemporaryDirectory() as folder, away_from_users_files(Path(folder)):
        verdict = _try(sys.argv[1], float(sys.argv[2]))
    print(f"\n{VERDICT}{json.dumps(verdict)}")
