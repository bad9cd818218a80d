"""A results folder as a table."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..output import NOT_SOLVED, OUTCOME_COLUMNS, Summary
from .records import Record
from .store import Store

if TYPE_CHECKING:
    import pandas as pd

LAST_COLUMNS = (*OUTCOME_COLUMNS, "unchecked", "caution")
"""They follow the metrics, so that the columns before them keep their places."""


def as_frame(folder: Path, every_point: bool) -> "pd.DataFrame":
    store = Store(folder)
    if every_point:
        store.require_sweep()
        records = filter(None, map(store.read_point, store.point_ids()))
        rows = [row_of(record["point"], record["config"], record) for record in records]
    else:
        rows = [row_of(*point) for point in swept_points(store)]
    return frame_of(rows).drop(columns="reused", errors="ignore")


def frame_of(rows: Iterable[dict[str, Any]]) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame(rows)
    frame = frame.astype({name: float for name in OUTCOME_COLUMNS[:3] if name in frame})
    return frame[sorted(frame.columns, key=LAST_COLUMNS.count)]


def swept_points(store: Store) -> list[tuple[str, dict[str, Any], Record | None]]:
    """The id, the axes and the record of each point of the last command."""
    sweep = store.require_sweep()
    return [
        (point, dict(zip(sweep["axes"], values, strict=True)), store.read_point(point))
        for point, *values in sweep["points"]
    ]


def row_of(point: str, keys: dict[str, Any], record: Record | None) -> dict[str, Any]:
    summary = Summary.of_record(record, reused=True) if record else NOT_SOLVED
    return {"point": point, **keys, **summary.row()}
