"""From the values of each job to a sweep of validated points, for a command and a call alike."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from d2dcore.contract.config import configure
from d2dcore.contract.method_files import read_method
from d2dcore.contract.own_methods import OwnMethod, is_own
from d2dcore.errors import InputError
from d2dcore.limits import MAX_POINTS

from . import display
from .effects import Effects
from .points import Fingerprints, Point, Sweep
from .settings import RunSettings, is_run_key
from .storage.stored_instances import inherited
from .studies import study_named

LARGE_GRID = 2000
"""Points that take a few seconds to prepare."""


class Unresolved(dict[str, Any]):
    """A job as Hydra's nested config, with interpolations that only its caller can resolve."""


class Grid(NamedTuple):
    jobs: Iterable[dict[str, Any]]
    """The values of each, by dotted key. A key other than `study` may be left to its default."""
    size: int
    named: list[str]
    """The keys that the user gave, and the axes of the experiment."""
    typed: set[str]
    """Only those that the user gave."""
    experiment: str | None = None


def combinations(axes: Mapping[str, Sequence[Any]]) -> list[tuple[Any, ...]]:
    if math.prod(map(len, axes.values())) > MAX_POINTS:
        keys = ", ".join(key for key, choices in axes.items() if len(choices) > 1)
        raise InputError(f"the sweep over {keys} has more than the limit of {MAX_POINTS:,} points")
    return list(itertools.product(*axes.values()))


def require_one_run(keys: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Each row has a job's choices for the `keys`."""
    for position, key in enumerate(keys):
        if not _is_axis(key) and any(row[position] != rows[0][position] for row in rows):
            raise InputError(f"{key} cannot be swept")


def build_sweep(grid: Grid, command: str) -> tuple[Sweep, list[int]]:
    """The sweep, and each job's place in it. Jobs that differ only in unused keys share one."""
    if grid.size >= LARGE_GRID:
        display.note(f"Preparing {grid.size:,} points")
    axes = [key for key in grid.named if _is_axis(key)]
    effects = Effects([key for key in axes if key in grid.typed])
    code_of, fingerprints = cache(read_method), Fingerprints()
    points: list[Point] = []
    places: dict[tuple[Any, ...], int] = {}
    place_of_job = []
    for job in grid.jobs:
        given = {key: value for key, value in job.items() if not is_run_key(key)}
        study = str(given.pop("study", None))
        kept = inherited(study, given.get("instance"))
        given |= {key: value for key, value in kept.items() if key not in grid.named}
        if is_own(method := given.get("method", "")) and not isinstance(method, OwnMethod):
            given["method"] = OwnMethod.of(method, code_of(method), {})
        configured = configure(study_named(study).settings, given)
        effects.see(configured)
        config = configured.config | {"study": study}
        values = {key: _tidy(config.get(key)) for key in axes}
        point = fingerprints.point(
            configured, values, study_named(study).version_of(config["method"])
        )
        place = places.setdefault((point.id, *values.values()), len(points))
        if place == len(points):
            points.append(point)
        place_of_job.append(place)
    effects.require_all()

    run, out = destination(grid, job | {"study": points[0].settings.study})
    return Sweep(points, run, out, command), place_of_job


def destination(grid: Grid, job: dict[str, Any]) -> tuple[RunSettings, Path]:
    """How the sweep is run, and its results folder. This needs none of its input files."""
    run = configure(RunSettings, {key: value for key, value in job.items() if is_run_key(key)})
    for key in sorted(grid.typed & run.unused.keys()):
        section = key.partition(".")[0]
        kind = run.config[section]
        raise InputError(f"{key} does not apply to {section}={kind}: {run.unused[key]}")
    name = job.get("study") if grid.experiment in (None, "default") else grid.experiment
    return run.settings, Path(run.settings.out or Path("results", str(name)))


def _is_axis(key: str) -> bool:
    return not is_run_key(key) and key != "experiment"


def _tidy(value: Any) -> Any:
    """300.0 as it was typed: 300."""
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e15
    return int(value) if is_whole else value
