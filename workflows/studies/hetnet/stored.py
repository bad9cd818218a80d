"""A problem and its result as metrics and tables, and back."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from d2dcore.hetnet import AdpOptions, Energy, PfOptions, Problem, Radio, Result
from d2dcore.hetnet.problem import CLASSES, TIERS, Requests
from d2dcore.hetnet.result import Log
from d2dcore.status import Status, StoppedBy

from ..files import as_csv, as_json, as_parquet, read_json, read_parquet


def metrics_of(result: Result) -> dict[str, float]:
    searches = (
        {"schedules_per_search": float(result.triplets[:, 4].mean())}
        if len(result.triplets)
        else {}
    )
    return result.metrics | searches


def tables_of(problem: Problem, result: Result) -> dict[str, bytes]:
    requests = problem.requests.columns() | {"finish_step": result.finish_step}
    readable = {
        "kind": np.take(CLASSES, requests["kind"]),
        "direction": np.take(["down", "up"], requests["direction"]),
    }
    network = {
        name: value for name, value in vars(problem).items() if name not in ("users_m", "requests")
    }
    run = {
        "options": asdict(result.options),
        "steps": result.steps,
        "metrics": result.metrics,
        "triplets": result.triplets,
    }
    x_m, y_m = problem.users_m.reshape(-1, 2).T
    files = {
        "requests.csv": as_csv(requests | readable),
        "requests.parquet": as_parquet(requests),
        "log.parquet": as_parquet(result.log._asdict()),
        "users.parquet": as_parquet({"x_m": x_m, "y_m": y_m}),
        "network.json": as_json(
            network
            | {
                "radio": asdict(problem.radio),
                "energy": asdict(problem.energy),
                "users": problem.num_users,
            }
        ),
        "run.json": as_json(run),
    }
    if len(result.triplets):
        files["triplets.csv"] = as_csv(
            dict(zip(("step", *TIERS, "schedules"), result.triplets.T, strict=True))
        )
    return files


def load(record: dict[str, Any], folder: Path) -> tuple[Problem, Result]:
    network, run = read_json(folder / "network.json"), read_json(folder / "run.json")
    requests, users = (
        read_parquet(folder / "requests.parquet"),
        read_parquet(folder / "users.parquet"),
    )
    finish_step = requests.pop("finish_step")
    network |= {
        "micros_m": np.reshape(network["micros_m"], (-1, 2)),
        "users_m": np.column_stack([users["x_m"], users["y_m"]]).reshape(
            -1, network.pop("users"), 2
        ),
        "radio": Radio(**network["radio"]),
        "energy": Energy(**network["energy"]),
    }
    result = Result(
        (AdpOptions if record["config"]["method"] == "adp" else PfOptions)(**run["options"]),
        Log(**read_parquet(folder / "log.parquet")),
        run["steps"],
        finish_step,
        run["metrics"],
        np.array(run["triplets"], np.int64).reshape(-1, 5),
        Status(record["status"]),
        stopped_by=StoppedBy.TIME_LIMIT if run["steps"] < network["steps"] else StoppedBy.FINISHED,
    )
    return Problem(requests=Requests(**requests), **network), result
