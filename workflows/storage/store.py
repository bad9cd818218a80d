"""The results folder: the truth, of which MLflow is a view.

OUT/sweep.json, OUT/results.csv      the last command
OUT/report.html, OUT/report/         its report
OUT/points/<point>/point.json        config, versions, metrics and the hashes of the other files
"""

import csv
import hashlib
import io
import json
import os
import shutil
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from d2dcore.errors import InputError
from d2dcore.status import Status

from ..output import Output
from ..points import READER_VERSION, Point, sources_of
from ..report import FIGURES, PAGE
from ..text import encode_csv, for_spreadsheet
from .group_folders import like_its_folder
from .records import FORMAT_VERSION, Record, read_json, read_record

SOLVED = "solved"
WRITTEN = ".written"
"""Lists the files in the report's folder that are d2d's own."""


class StoreError(Exception):
    """The results folder could not be written."""


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._points = folder / "points"
        self._staging = folder / ".staging"

    @contextmanager
    def locked(self, on_wait: Callable[[], None]) -> Iterator[bool]:
        """Create the folder and be the only command that writes to it. Yields whether it waited."""
        lock, waited = FileLock(self.folder / ".lock"), False
        try:
            with like_its_folder(self.folder):
                self._points.mkdir(parents=True, exist_ok=True)
                lock.acquire(timeout=0)
        except Timeout:
            on_wait()
            lock.acquire()
            waited = True
        except OSError as error:
            raise InputError(f"out: cannot write to {self.folder}: {error.strerror}") from None
        try:
            self._clear_staging()
            yield waited
        finally:
            self._clear_staging()
            lock.release()

    def point_folder(self, point_id: str) -> Path:
        return self._points / point_id

    def point_ids(self) -> list[str]:
        return sorted(path.name for path in self._points.glob("p*") if path.is_dir())

    def read_point(self, point_id: str) -> Record | None:
        """None if the point is missing or unreadable."""
        record = read_record(self.point_folder(point_id))
        return record if record and record["point"] == point_id else None

    def standing(self, point_id: str) -> tuple[Record | None, str]:
        """The record, and `SOLVED` or the reason why not.

        This notices files that are gone or cut short; `d2d verify` looks closely.
        """
        record, folder = self.read_point(point_id), self.point_folder(point_id)
        if not record:
            return None, "damaged" if folder.exists() else "new"
        if record["status"] == Status.FAILED:
            return record, "failed before"
        try:
            files = record["files"].items()
            whole = all((folder / name).stat().st_size == file["bytes"] for name, file in files)
        except OSError:
            whole = False
        return record, SOLVED if whole else "damaged"

    def write_point(
        self, point: Point, label: str, output: Output, caveats: dict[str, list[str]]
    ) -> None:
        """All or nothing: the folder is filled elsewhere and then renamed."""
        files = {**output.files, **sources_of(point.settings)}
        started_s, finished_s = output.span_s or (time.time(),) * 2
        record = {
            "format_version": FORMAT_VERSION,
            "point": point.id,
            "result": uuid.uuid4().hex,
            "started": _as_date(started_s),
            "finished": _as_date(finished_s),
            "label": label,
            "model_version": point.model_version,
            "study_version": point.study_version,
            "config": point.config,
            "axes": {key: value for key, value in point.axes.items() if value is not None},
            "inputs": point.inputs,
            "reader_version": READER_VERSION,
            **caveats,
            "versions": output.versions,
            **output.claims(),
            "files": {
                name: {"bytes": len(data), "sha256": hashlib.sha256(data).hexdigest()}
                for name, data in files.items()
            },
        }
        staged, final = self._staging / f"new-{point.id}", self.point_folder(point.id)
        replaced = self._staging / point.id
        with self._writing():
            staged.mkdir(parents=True)
            for name, data in files.items():
                (staged / name).write_bytes(data)
            (staged / "point.json").write_bytes(_as_json(record))
            if final.exists():
                final.rename(replaced)
            staged.rename(final)
            shutil.rmtree(replaced, ignore_errors=True)

    def read_sweep(self) -> Record | None:
        return read_json(self.folder / "sweep.json")

    def require_sweep(self) -> Record:
        if sweep := self.read_sweep():
            return sweep
        raise InputError(f"{self.folder} is not a results folder: it has no readable sweep.json")

    def write_sweep(self, command: str, points: list[Point], experiment: str | None) -> None:
        """`experiment` is MLflow's, if the command logs to one."""
        earlier = self.read_sweep() or {}
        sweep = {
            "format_version": FORMAT_VERSION,
            "sweep": earlier.get("sweep") or uuid.uuid4().hex,
            "command": command,
            "experiment": experiment or earlier.get("experiment"),
            "axes": list(points[0].axes),
            "points": [[point.id, *point.axes.values()] for point in points],
        }
        # Of the folder's first command, so that the same command again changes nothing here.
        if started := earlier.get("started") if earlier else _as_date(time.time()):
            sweep["started"] = started
        self.replace("sweep.json", _as_json(sweep | {"checksum": checksum_of(sweep)}, indent=None))

    def write_results(self, columns: list[str], rows: Iterator[dict[str, Any]]) -> None:
        text = io.StringIO()
        writer = csv.DictWriter(text, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(
            {key: for_spreadsheet(value) for key, value in row.items()} for row in rows
        )
        self.replace("results.csv", encode_csv(text.getvalue()))

    def replace(self, name: str, data: bytes) -> None:
        with self._writing():
            self._staging.mkdir(exist_ok=True)
            (self._staging / name).touch()
            with (self._staging / name).open("r+b") as file:
                file.write(data)
                file.truncate()
                file.flush()
                os.fsync(file.fileno())
            (self._staging / name).replace(self.folder / name)

    def reserve(self, name: str, size_bytes: int) -> None:
        """Take the room that the next `replace` of this file will need, as far as there is any."""
        with suppress(StoreError), self._writing():
            (self._staging / name).write_bytes(bytes(size_bytes))

    def write_report(self, page: bytes, files: dict[str, bytes]) -> None:
        """`files` go into a folder beside the page, in which a user may keep others."""
        self.remove_report()
        folder = self.folder / FIGURES
        with self._writing():
            folder.mkdir(exist_ok=True)
            (folder / WRITTEN).write_text("\n".join(files))
            for file, data in files.items():
                (folder / file).write_bytes(data)
        self.replace(PAGE, page)

    def remove_report(self) -> None:
        """The page, and those files beside it that d2d wrote."""
        folder, listing = self.folder / FIGURES, self.folder / FIGURES / WRITTEN
        with self._writing():
            (self.folder / PAGE).unlink(missing_ok=True)
            if not listing.is_file():
                return
            for name in (*listing.read_text().split(), WRITTEN):
                (folder / Path(name).name).unlink(missing_ok=True)
        with suppress(OSError):
            folder.rmdir()

    @property
    def is_unfinished(self) -> bool:
        """Whether a command is writing to the folder, or was killed while it did."""
        return self._staging.exists()

    def _clear_staging(self) -> None:
        # A command killed between its two renames leaves the earlier result here.
        for replaced in self._staging.glob("p*"):
            if not self.point_folder(replaced.name).exists():
                replaced.rename(self.point_folder(replaced.name))
        shutil.rmtree(self._staging, ignore_errors=True)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            with like_its_folder(self.folder):
                yield
        except OSError as error:
            raise StoreError(f"cannot write to {self.folder}: {error.strerror}") from None


def checksum_of(sweep: Record) -> str:
    """By which `d2d verify` sees that a sweep's command and points are no longer as written."""
    stated = json.dumps([sweep["command"], sweep["axes"], sweep["points"]])
    return hashlib.sha256(stated.encode()).hexdigest()


def _as_date(unix_s: float) -> str:
    return datetime.fromtimestamp(unix_s, UTC).isoformat(timespec="milliseconds")


def _as_json(record: Record, indent: int | None = 1) -> bytes:
    return (json.dumps(record, indent=indent) + "\n").encode()
