"""Checking a results folder again: each point against its config, and the tables against both."""

import csv
import hashlib
import math
from collections import Counter
from pathlib import Path

from d2dcore.contract.method_files import fingerprint_of_method
from d2dcore.contract.metrics import RATIO, SHARE
from d2dcore.errors import CheckError, InputError, SolverError, require
from d2dcore.status import Status, StoppedBy
from d2dcore.tolerances import RESTATED_TOLERANCE

from .. import display
from ..adapter import StoredPoint
from ..executors.tasks import checked_output
from ..output import Output, outcome_of
from ..points import point_id
from ..storage.records import Record
from ..storage.store import Store
from ..storage.stored_instances import OF_A_POINT
from ..storage.upgrade import miscalculated
from ..studies import study_named
from ..text import counted
from ..versions import versions
from .comparison import require_same, require_same_file
from .lists import Lists
from .rebuilding import Rebuilder, had_earlier_reader, settings_of

WITHOUT_INPUTS = "that the problem is the one in the input files, which have moved or changed"
OTHER_MODEL = "that the problem follows from the config, since an earlier model built it"
OTHER_READER = "the problem, since an earlier d2d read its files otherwise; run the sweep again"
MISCALCULATED = "{}, which an earlier d2d got wrong; run the sweep again"
OTHER_DRAWS = "that the problem follows from the config, since another NumPy drew it"


def verify_folder(out: Path) -> int:
    store, rebuilder = Store(out), Rebuilder()
    lists = Lists(store)
    for fault in lists.faults:
        display.say(fault)
    passed = wrong = unsolved = 0
    unchecked: Counter[str] = Counter()
    for point in sorted({*store.point_ids(), *lists.points}):
        record, listed = store.read_point(point), lists.points[point]
        has_failed = record["status"] == Status.FAILED if record else listed.is_unsolved
        is_stored = record or store.point_folder(point).exists()
        try:
            if not has_failed or (is_stored and not record):
                unchecked.update(verify_point(store, record, rebuilder))
            lists.require_agreement(point, record)
        except CheckError as error:
            display.say(f"{point}: {error}")
            wrong += 1
        else:
            passed += not has_failed
            # A sweep that was killed has not come to all its points.
            unsolved += has_failed and bool(record or listed.rows)
    skipped = f"; {unsolved:,} failed in the sweep and hold no result" if unsolved else ""
    display.say(f"{counted(passed, 'point')} verified, {wrong:,} wrong{skipped}")
    for claim, count in unchecked.items():
        display.note(f"Not checked in {counted(count, 'point')}: {claim}")
    return 1 if wrong or unsolved or lists.faults else 0


def verify_point(store: Store, record: Record | None, rebuilder: Rebuilder) -> list[str]:
    """Raise `CheckError` unless the point holds, and return the claims that were not checked."""
    if not record:
        raise CheckError("point.json is missing or damaged")
    folder = store.point_folder(record["point"])
    try:
        derived, unchecked = derive(record, folder, rebuilder)
        _require_record(record, derived)
        _require_files(record, folder, derived)
    except SolverError as error:
        raise CheckError(f"cannot be checked: {error}") from None
    except (OSError, ValueError, LookupError, TypeError, ArithmeticError, csv.Error) as error:
        raise CheckError(f"cannot be read: {type(error).__name__}: {error}") from None
    return [*derived.unchecked, *unchecked, *map(MISCALCULATED.format, miscalculated(record))]


def derive(record: Record, folder: Path, rebuilder: Rebuilder) -> tuple[Output, list[str]]:
    """What follows from the config and the checked solution, and why the problem was not built
    again, if it was not."""
    settings = settings_of(record)
    study = study_named(settings.study)
    adapter = study.adapter(settings)
    solved, reasons = adapter.load(StoredPoint.at(folder, record)), []
    output = checked_output(solved)
    if record["study_version"] < study.same_problems_since:
        reasons = [OTHER_MODEL]
    elif not rebuilder.has_inputs(record):
        reasons = [WITHOUT_INPUTS]
    else:
        try:
            adapter.require_configured(solved, rebuilder.whole(record, settings))
        except (CheckError, InputError):
            if had_earlier_reader(record):
                reasons = [OTHER_READER]
            elif record["versions"].get("numpy") != versions()["numpy"]:
                # NumPy does not promise the same random numbers from release to release.
                reasons = [OTHER_DRAWS]
            else:
                raise
    # Another point's problem may hold what no instance can, such as costs that its own keys gave.
    if reasons and not record["inputs"].get("instance", "").endswith(OF_A_POINT):
        adapter.require_configured(solved, None)
    return output, reasons


def _is_of_this_build(record: Record) -> bool:
    """If not, it may lack the files, columns and metrics that were added since."""
    return record["versions"].get("build") == versions()["build"]


def _require_record(record: Record, derived: Output) -> None:
    config, metrics = record["config"], record["metrics"]
    identity = point_id(record["model_version"], config, record["inputs"])
    require(identity == record["point"], "the config is not the one that the point is named after")
    require_same(record["axes"], {key: config.get(key) for key in record["axes"]}, "axes")
    require(
        record["status"] == derived.outcome.status, "the status does not follow from the solution"
    )
    require_same(record["series"], derived.series, "series", "the solution")
    names = {*metrics, *(derived.metrics if _is_of_this_build(record) else ())}
    for name in sorted(names - {*miscalculated(record)}):
        # A number without a unit may be a rounding error away from 0.
        near_zero = RESTATED_TOLERANCE if derived.units.get(name) in (SHARE, RATIO) else 0
        same = name in metrics and name in derived.metrics
        same = same and math.isclose(
            metrics[name], derived.metrics[name], rel_tol=RESTATED_TOLERANCE, abs_tol=near_zero
        )
        require(same, f"{name} does not follow from the stored solution")
    require(not (record.get("lacked") and _is_of_this_build(record)), "point.json lacks a field")
    if "objective" not in record.get("lacked", ()):
        claims, reason = derived.claims(), derived.outcome.stopped_by
        for name in ("objective", "bound", "stopped_by"):
            require_same(record[name], claims[name], name, "the solution")
        require_same(
            record["relative_gap"], outcome_of(record).relative_gap, "relative_gap", "the bound"
        )
        require(reason != StoppedBy.GAP or config.get("gap"), "it had no gap to stop at")
        require(
            reason != StoppedBy.TIME_LIMIT or config.get("time_limit_s"), "it had no time limit"
        )
    if _is_of_this_build(record):
        require(record["error"] == derived.error, "the note does not follow from the solution")
        require_same(record["unchecked"], derived.unchecked, "unchecked", "the solution")
        require_same(record["cautions"], derived.cautions, "cautions", "the solution")
        stated = (
            record["study_version"]
            + study_named(config["study"]).methods[config["method"]].model_version
        )
        require(stated == record["model_version"], "study_version is not that of the model")


def _require_files(record: Record, folder: Path, derived: Output) -> None:
    whole, sources = _is_of_this_build(record), {}
    for name in derived.files if whole else ():
        require(name in record["files"], f"{name} is not listed")
    for name, file in record["files"].items():
        data = (folder / name).read_bytes()
        unchanged = hashlib.sha256(data).hexdigest() == file["sha256"]
        require(unchanged, f"{name} has changed since it was written")
        if name.endswith(".py"):
            sources[name] = data
        elif not name.endswith(".png"):
            require(name in derived.files, f"{name} is no part of such a result")
            require_same_file(name, data, derived.files[name], whole=whole)
    stored = fingerprint_of_method(record["config"]["method"], sources) if sources else None
    require(stored == record["inputs"].get("method"), "the stored source is not the method's")
