"""Running the studies: the command, executors, the result store, MLflow and the report."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["load_results"]


def load_results(folder: str | Path, *, every_point: bool = False) -> "pd.DataFrame":
    """A row for each point of the folder's last command: `point`, the swept keys, `status`,
    `solve_seconds`, `error`, the metrics and the outcome.

    Args:
        folder: A results folder.
        every_point: Give a row for each stored point instead, with a column for each of its keys.
    """
    # Every Hydra app imports this package for its plugin, so it must stay light.
    from .results import as_frame

    return as_frame(Path(folder), every_point)
