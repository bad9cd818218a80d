"""For `tests/test_invariance.py`. Problems are read from a file, where slots have an origin."""

import json
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from d2dcore.auction import read_instance
from tests.auction.instances import checked, random_problem
from tests.auction.reference import in_units
from tests.changes import Subject


def tables_of(problem, origin):
    def by_slot(values, key, name):
        cells = np.ndenumerate(values)
        return [{"slot": origin + slot, key: at, name: value} for (slot, at), value in cells]

    columns = {name: values.tolist() for name, values in problem.bids.columns().items()}
    bids = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    devices = enumerate(zip(problem.device_station.tolist(), problem.device_quota, strict=True))
    return {
        "bids": [bid | {"slot": origin + bid["slot"]} for bid in bids],
        "devices": [{"device": at, "station": own, "quota": quota} for at, (own, quota) in devices],
        "users": by_slot(problem.user_demand, "user", "demand"),
        "stations": by_slot(problem.station_capacity, "station", "capacity"),
        "slots": [{"slot": origin + at, "demand": d} for at, d in enumerate(problem.demand)],
    }


def restated(problem, change):
    problem = in_units(problem, *change.units[:2])
    tables = tables_of(problem, change.origin).items()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "instance.json")
        shuffled = {name: [rows[at] for at in change.order(len(rows))] for name, rows in tables}
        path.write_text(json.dumps(shuffled))
        return replace(read_instance(path), unmet_price=problem.unmet_price)


def subject(method, variant="", price_cap=None, seeds=6, **how):
    def answer(seed, change):
        """One slot or three; from seed 3 on with round numbers, and so with ties."""
        data, money, _ = change.units
        drawn = random_problem(seed, devices=5, slots=3 if seed % 3 else 1, ties=seed >= 3)
        problem = restated(replace(drawn, unmet_price=1e6 if seed % 2 else 10.0), change)
        result = checked(problem, method=method, price_cap=price_cap and price_cap * money, **how)
        in_money = ("social_cost", "total_cost", "lower_bound", "payments")
        return {
            "optimal": float(result.status == "optimal"),
            "truthful": float(result.guarantees.truthful),
            "unmet": result.unmet / data,
            "unmeetable": result.unmeetable / data,
            **{name: getattr(result, name) / money for name in in_money},
        }

    return Subject(method, answer, True, variant, seeds)


SUBJECTS = [
    subject("vcg"),
    subject("vcg", "drop", over_quota="drop", alpha=1),
    subject("primal_dual"),
    subject("primal_dual", "capped", price_cap=1.0, reading="consistent"),
    subject("primal_dual", "paper", reading="printed", payment="paper"),
    subject("primal_dual", "runner_up", reading="consistent", payment="runner_up"),
    subject("offline", gap=0),
    subject("offline", "vcg", payment="vcg", seeds=2),
    subject("greedy"),
    subject("random"),
]
