"""Running the studies: the command, executors, the result store, MLflow and the report."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["load_results", "run_sweep"]


def run_sweep(
    *settings: Mapping[str, Any] | str | Sequence[str],
    sites: Any = None,
    traffic: Any = None,
    config_dir: str | Path | None = None,
    **keys: Any,
) -> "pd.DataFrame":
    """Run a sweep as the `d2d` command does, and return its results.

    The results folder, the report and the runs in MLflow are those of the command, and the same
    call again solves only what is missing. Progress goes to standard error. Calls from several
    threads take turns. Ray runs in a helper process, so a Ray of your own is left alone.

    A list, a tuple, a range or an array sweeps its key. A string is always one value. For a key
    whose value is itself a list, such as `flows_per_cell`, a flat list is one value and a list of
    lists sweeps.

    Args:
        *settings: Mappings, for keys with a dot, such as `{"topology.cells": [7, 19]}`; or the
            command's own words, such as `"delay=2,3 seed=range(5)"`. Of two values for one key
            the later one holds, and a keyword comes last.
        sites: A DataFrame or a path, or a list of them to sweep. It sets `topology=file` and
            `topology.path`. A frame is read by the rules for files, with its index as columns,
            and is kept in the folder `inputs` of the results.
        traffic: The same for the traffic, or `"synthetic"`.
        config_dir: A folder whose subfolder `experiment` holds experiments of your own.
        **keys: Any key of the command, such as `study`, `experiment`, `seed`, `out` or `executor`.
            A dict sets the keys of a section, as in `radio={"wall_db": [10, 20]}`. `method` also
            takes functions of your own, and `options={"step": [1, 2]}` sweeps their options.

    Returns:
        A row for each point: `point`, the keys that you named, `status`, `reused`,
        `solve_seconds`, `error`, the metrics and the outcome. With `dry_run=True`, the keys are
        followed by `action` ("solve" or "reuse") and `reason` instead. `attrs["out"]` is the
        results folder, and `attrs["command"]` the `d2d` line that does the same.

    Raises:
        InputError: If a key, a value, a file or a frame cannot be used. Nothing has been solved.
        OSError: If the results folder can no longer be written. Finished points are kept.
        RuntimeError: If Ray cannot start, or has stopped. Finished points are kept.
        KeyboardInterrupt: If you interrupt the call. Finished points are kept.

    Warns:
        RuntimeWarning: If a point failed. Its row has the status "failed", and the cause in
            `error`.

    Examples:
        ```python
        results = run_sweep(study="dimensioning", levers=["none", "handover"], seed=range(3))
        print(results.groupby("levers")["saving"].mean())
        ```
    """
    # Every Hydra app imports this package for its plugin, so it must stay light.
    from .calling.call import Call
    from .calling.running import run_call

    named = {"sites": sites, "traffic": traffic, "config_dir": config_dir}
    return run_call(Call(settings, keys | named))


def load_results(folder: str | Path, *, every_point: bool = False) -> "pd.DataFrame":
    """Read a results folder as a DataFrame.

    Args:
        folder: A results folder.
        every_point: Give a row for each stored point instead, with a column for each of its keys.

    Returns:
        A row for each point of the folder's last sweep: `point`, the swept keys, `status`,
        `solve_seconds`, `error`, the metrics and the outcome.

    Raises:
        InputError: If it is no results folder, or one that needs a newer d2d.
    """
    from .storage.loading import as_frame

    return as_frame(Path(folder), every_point)
