"""MLflow's UI for the local store, on loopback."""

import contextlib
import os
import signal
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
import webbrowser
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from urllib.parse import quote, urlencode

from mlflow import MlflowClient
from mlflow.entities import Run
from mlflow.exceptions import MlflowException

from d2dcore.errors import InputError

from .. import display
from ..process.interrupts import shielded
from . import LOCAL_DATABASE, LOCAL_FOLDER, LOCAL_URI, artifacts, local_store
from .mirror import LOGGED_TAG, PARENT_TAG

HOST = "127.0.0.1"
USUAL_PORTS = range(5000, 5100)


def serve_ui(port: int | None, *, open_browser: bool) -> int:
    database = LOCAL_FOLDER / LOCAL_DATABASE
    if not database.exists():
        raise InputError(f"there is no {database} here: run a sweep from this folder first")
    port = _free_port(port)
    page, about = _first_page(_open_store(database))
    address = f"http://{HOST}:{port}/{page}"
    options = ["--backend-store-uri", LOCAL_URI, "--host", HOST, "--port", str(port)]
    with tempfile.TemporaryFile("w+") as log:
        server = subprocess.Popen(
            [sys.executable, "-Pm", "mlflow", "server", *options, "--workers", "1"],
            cwd=LOCAL_FOLDER,
            # The server would open the Docker socket if it found docker on its PATH.
            env=os.environ | {"PATH": ""},
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            with display.waiting() as show:
                show("Starting MLflow")
                while server.poll() is None and not _answers(port):
                    time.sleep(0.2)
            if server.poll() is None:
                display.say(f"MLflow is at {address}\n{about}\nCtrl-C stops it.")
                if open_browser and _has_screen():
                    webbrowser.open(address)
            server.wait()
        except KeyboardInterrupt:
            return 0
        finally:
            with shielded():
                _stop(server)
        log.seek(0)
        display.note("d2d: error: MLflow's server ended:\n" + "".join(log.readlines()[-5:]))
        return 1


def _open_store(database: Path) -> Run | None:
    """Make it ready, and return the parent run of the sweep that was logged last."""
    try:
        with contextlib.chdir(LOCAL_FOLDER):
            if news := local_store.prepare():
                display.note(news)
            return _last_sweep(MlflowClient(LOCAL_URI))
    except (sqlite3.Error, MlflowException) as error:
        raise InputError(f"{database} is not an MLflow store that can be used: {error}") from None
    except OSError as error:
        raise InputError(f"cannot write to {LOCAL_FOLDER}: {error.strerror}") from None


def _last_sweep(client: MlflowClient) -> Run | None:
    experiments = {each.experiment_id: each for each in client.search_experiments()}
    is_parent = "tags.`d2d.sweep` != '' AND tags.command != ''"
    # The runs of an earlier release lack the tag.
    latest_first = [f"tags.`{LOGGED_TAG}` DESC", "attributes.end_time DESC"]
    found = client.search_runs(list(experiments), is_parent, max_results=1, order_by=latest_first)
    if not found:
        return None
    if former := artifacts.former_folder(experiments[found[0].info.experiment_id]):
        display.note(artifacts.stale_links(former))
    return found[0]


def _free_port(wanted: int | None) -> int:
    for port in USUAL_PORTS if wanted is None else [wanted]:
        with (
            contextlib.suppress(OSError, OverflowError),
            socket.create_server((HOST, port)) as probe,
        ):
            return probe.getsockname()[1]
    raise InputError(f"--port: {wanted or 'every usual port'} is not free")


def _first_page(parent: Run | None) -> tuple[str, str]:
    """A runs table, and what to say of it. The UI's own start page is about other things."""
    experiment, query = "0", {"workflowType": "machine_learning"}
    about = "It has no sweep yet; d2d sync OUT logs a results folder."
    if parent:
        experiment = parent.info.experiment_id
        query["searchFilter"] = f"tags.`{PARENT_TAG}` = '{parent.info.run_id}'"
        # Sorted by date, the points would be folded into their parent's row.
        query |= {"orderByKey": "tags.`mlflow.runName`", "orderByAsc": "true"}
        about = (
            "It opens on the points of the sweep that was logged last. "
            '"Columns" adds keys and metrics.'
        )
    return f"#/experiments/{experiment}/runs?{urlencode(query, quote_via=quote)}", about


def _answers(port: int) -> bool:
    try:
        with contextlib.closing(HTTPConnection(HOST, port, timeout=2)) as connection:
            connection.request("GET", "/health")
            return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False


def _has_screen() -> bool:
    """Without one, `webbrowser` would take over the terminal with a text browser."""
    return sys.platform != "linux" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys())


def _stop(server: subprocess.Popen[bytes]) -> None:
    for number in (signal.SIGTERM, signal.SIGKILL):
        with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
            os.killpg(server.pid, number)
            server.wait(5)
