"""What MLflow is told of a stored point: its tags, parameters, metrics, datasets and times."""

import json
import time
from datetime import datetime
from pathlib import PurePath

from mlflow.entities import Dataset, DatasetInput, InputTag, Metric, Param

from ..output import listed, outcome_columns, outcome_of
from ..storage.records import Record
from ..text import without_secrets

LONGEST_VALUE = 5_000
LONGEST_NAME = 240
DIGEST_DIGITS = 8
"""As many as MLflow's own digests have. The runs table prints them all."""


def tags_of(record: Record) -> dict[str, str]:
    return {
        "d2d.point": record["point"],
        "d2d.result": record["result"],
        "status": record["status"],
        "stopped_by": outcome_columns(outcome_of(record))["stopped_by"],
        **({"unchecked": listed(claims)} if (claims := record.get("unchecked")) else {}),
        **{
            name: "\n".join(record[name])[:LONGEST_VALUE]
            for name in ("doubts", "assumptions")
            if record.get(name)
        },
        **({"caution": " ".join(said.values())} if (said := record.get("cautions")) else {}),
        **{f"version.{name}": version for name, version in record["versions"].items()},
        **({"error": record["error"][:LONGEST_VALUE]} if record["error"] else {}),
    }


def params_of(record: Record) -> list[Param]:
    return [Param(key, str(value)[:LONGEST_VALUE]) for key, value in record["config"].items()]


def metrics_of(record: Record, at_ms: int) -> list[Metric]:
    """Numeric axes are metrics too, since MLflow cannot filter or plot parameters as numbers."""
    values = {**record["axes"], **record["metrics"], "solve_seconds": record["solve_seconds"]}
    values |= outcome_columns(outcome_of(record))
    series = {name: [value] for name, value in values.items() if isinstance(value, int | float)}
    return [
        Metric(name, float(value), at_ms, step)
        for name, steps in (series | record["series"]).items()
        for step, value in enumerate(steps)
    ]


def datasets_of(record: Record) -> list[DatasetInput]:
    """One for each key that names an input. The record has the hash, so no file is read."""
    datasets = []
    for key, sha256 in record["inputs"].items():
        path = without_secrets(str(record["config"][key]))
        name = "+".join(PurePath(part).name for part in path.split("+")) or path
        source = json.dumps({"uri": path[:LONGEST_VALUE]})
        dataset = Dataset(name[:LONGEST_NAME], sha256[:DIGEST_DIGITS], "local", source)
        role = InputTag("mlflow.data.context", key.removesuffix(".path"))
        datasets.append(DatasetInput(dataset, [role, InputTag("sha256", sha256)]))
    return datasets


def span_ms(record: Record) -> tuple[int, int]:
    """When a point began and ended. An earlier release stored only the end and the CPU time."""
    end_ms = stored_ms(record, "finished") or now_ms()
    start_ms = stored_ms(record, "started") or end_ms - round(1000 * (record["solve_seconds"] or 0))
    return start_ms, end_ms


def stored_ms(record: Record, field: str) -> int | None:
    """None if the date is missing or unreadable; no result depends on it."""
    try:
        return round(1000 * datetime.fromisoformat(record[field]).timestamp())
    except (KeyError, TypeError, ValueError):
        return None


def now_ms() -> int:
    return round(1000 * time.time())
