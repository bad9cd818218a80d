"""Which parent run is a results folder's, when the folder may have been copied or moved.

A copy has the same sweep id as its original. So each parent run also names its folder, and a folder
takes over the run of another only if that one is gone.
"""

import os
import socket
from pathlib import Path

from ..storage.store import Store

FOLDER_TAG = "d2d.folder"


def address_of(folder: Path, is_local: bool) -> str:
    """For the local store, which is in the current folder and moves along, it is relative."""
    if is_local and folder.is_relative_to(Path.cwd().parent):
        return os.path.relpath(folder)
    return str(folder) if is_local else f"{socket.gethostname()}:{folder}"


def own_parent(parents: dict[str, dict[str, str]], store: Store, is_local: bool) -> str:
    """The id among `parents`, which are given with their tags; empty if all are other folders'."""
    folder, sweep = store.folder, store.require_sweep()["sweep"]
    orphaned = ""
    for run_id, tags in parents.items():
        address = tags.get(FOLDER_TAG) or address_of(
            _by_name(tags, folder, sweep, is_local), is_local
        )
        host, _, path = ("", "", address) if is_local else address.partition(":")
        # Whatever the host, since each container that mounts a folder has another name.
        if Path(path).resolve() == folder:
            return run_id
        is_visible = is_local or host == socket.gethostname()
        if is_visible and not _holds(path, sweep):
            orphaned = orphaned or run_id
    return orphaned


def _by_name(tags: dict[str, str], folder: Path, sweep: str, is_local: bool) -> Path:
    """A released d2d logged only the folder's name, which is sought in `results` or beside ours."""
    name = tags.get("mlflow.runName", folder.name)
    return Path.cwd() / name if is_local and _holds(name, sweep) else folder.parent / name


def _holds(path: str, sweep: str) -> bool:
    return (Store(Path(path)).read_sweep() or {}).get("sweep") == sweep
