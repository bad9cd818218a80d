"""A problem and its result as metrics and tables, and back."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from d2dcore.auction import Bids, Problem, Result, Rules
from d2dcore.auction.result import Guarantees, Winners
from d2dcore.status import Status, StoppedBy
from d2dcore.tolerances.auction import REPLAY_TOLERANCE

from ...output import stopped_by
from ..files import as_csv, as_json, as_parquet, read_json, read_parquet

CLAIMS = (
    "social_cost",
    "total_cost",
    "lower_bound",
    "bound_is_optimum",
    "unmeetable",
    "solver_gap",
)


@dataclass(frozen=True)
class Relief:
    """Which cell of a trace the auction relieves, in which samples, and down to what."""

    cell: str
    samples: list[int]
    threshold_mb: float


def by_slot(problem: Problem, result: Result) -> dict[str, np.ndarray]:
    winners, won = result.winners, problem.bids.take(result.winners.bid)

    def total(values: np.ndarray | None) -> np.ndarray:
        return np.bincount(won.slot, values, problem.num_slots)

    return {
        "slot": np.arange(problem.num_slots),
        "demand": problem.demand,
        "carried": total(winners.carried),
        "unmet": result.slot_unmet,
        "winners": total(None),
        "cost": total(won.cost),
        "payments": total(winners.payment),
        "quota_left": problem.device_quota.sum() - np.cumsum(total(winners.carried)),
    }


def metrics_of(problem: Problem, result: Result, relief: Relief | None) -> dict[str, float]:
    winners, won = result.winners, problem.bids.take(result.winners.bid)
    metrics = {name: getattr(result, name) for name in (*CLAIMS, "payments", "unmet", "cost_ratio")}
    metrics |= asdict(result.guarantees) | {
        "winner_share": len(np.unique(won.device)) / max(1, problem.num_devices),
        "wins": len(won),
        "paid_below_cost": int((winners.payment < won.cost * (1 - REPLAY_TOLERANCE)).sum()),
        "carried": float(winners.carried.sum()),
        "auction_slots": problem.num_slots,
    }
    if relief:
        peak_mb = relief.threshold_mb + problem.demand.max()
        after_mb = relief.threshold_mb + result.slot_unmet.max()
        metrics |= {"peak_mb": float(peak_mb), "peak_reduction": float(1 - after_mb / peak_mb)}
    return {name: value + 0 for name, value in metrics.items() if value not in (None, math.inf)}


def tables_of(problem: Problem, result: Result, relief: Relief | None) -> dict[str, bytes]:
    winners, won = result.winners, problem.bids.take(result.winners.bid)
    named = won.columns() | {
        "device": [problem.device_names[device] for device in won.device],
        "user": [problem.user_names[user] for user in won.user],
    }
    slots: dict[str, Any] = by_slot(problem, result)
    if relief:
        slots |= {"cell": [relief.cell] * problem.num_slots, "sample": relief.samples}
    outcome = {name: getattr(result, name) for name in (*CLAIMS, "slot_unmet", "slots_paid_as_bid")}
    outcome |= {"rules": asdict(result.rules), "guarantees": asdict(result.guarantees)}
    limits = {name: value for name, value in vars(problem).items() if name != "bids"}
    return {
        "winners.csv": as_csv(named | {"carried": winners.carried, "payment": winners.payment}),
        "slots.csv": as_csv(slots),
        "bids.parquet": as_parquet(problem.bids.columns()),
        "winners.parquet": as_parquet(winners.columns()),
        "limits.json": as_json(limits),
        "outcome.json": as_json(outcome | {"relief": relief and asdict(relief)}),
    }


def load(record: dict[str, Any], folder: Path) -> tuple[Problem, Result, Relief | None]:
    problem = Problem(
        Bids(**read_parquet(folder / "bids.parquet")), **read_json(folder / "limits.json")
    )
    outcome = read_json(folder / "outcome.json")
    as_bid = tuple(outcome["slots_paid_as_bid"]) if record["model_version"] > 1 else None
    result = Result(
        Rules(**outcome["rules"]),
        Status(record["status"]),
        Winners(**read_parquet(folder / "winners.parquet")),
        np.array(outcome["slot_unmet"]),
        guarantees=Guarantees(**outcome["guarantees"]),
        **{name: outcome[name] for name in CLAIMS},
        seed=record["config"]["seed"] if outcome["rules"]["method"] == "random" else None,
        slots_paid_as_bid=as_bid,
        stopped_by=StoppedBy(stopped_by(record)),
    )
    return problem, result, outcome["relief"] and Relief(**outcome["relief"])
