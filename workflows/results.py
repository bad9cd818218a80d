"""A results folder as a table."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from .output import listed, stopped_by
from .store import Record, Store

if TYPE_CHECKING:
    import pandas as pd

NOT_SOLVED = "not solved: the sweep was stopped"


def as_frame(folder: Path, every_point: bool) -> "pd.DataFrame":
    import pandas as pd

    store = Store(folder)
    if every_point:
        store.require_sweep()
        records = filter(None, map(store.read_point, store.point_ids()))
        return pd.DataFrame([row_of(r["point"], r["config"], r) for r in records])
    return pd.DataFrame([row_of(*point) for point in swept_points(store)])


def swept_points(store: Store) -> list[tuple[str, dict[str, Any], Record | None]]:
    """The id, the axes and the record of each point of the last command."""
    sweep = store.require_sweep()
    return [
        (point, dict(zip(sweep["axes"], values, strict=True)), store.read_point(point))
        for point, *values in sweep["points"]
    ]


def row_of(point: str, keys: dict[str, Any], record: Record | None) -> dict[str, Any]:
    caveats = {
        "stopped_by": stopped_by(record) if record else "",
        "unchecked": listed(record.get("unchecked", ())) if record else "",
    }
    record = record or {
        "status": "failed",
        "solve_seconds": None,
        "error": NOT_SOLVED,
        "metrics": {},
    }
    outcome = {name: record[name] for name in ("status", "solve_seconds", "error")}
    return {"point": point, **keys, **outcome, **record["metrics"], **caveats}
