"""A problem and its result as metrics and tables, and back."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.routing import Problem, Result
from d2dcore.routing.result import ProofTree, Route
from d2dcore.routing.signalling import allocation_messages, routing_messages
from d2dcore.status import Status, StoppedBy

from ...output import stopped_by
from ..files import as_csv, as_json, as_parquet, read_json, read_parquet

MOST_CELL_METRICS = 9
SOLVER_KEYS = ("method", "seed", "time_limit_s", "anneal", "iradr")
"""Stored with the solution, since a search's answer does not show them."""


def cell_rates(problem: Problem, result: Result) -> tuple[Floats, Floats]:
    """By station: the rate that it receives, and the rate of the flows that start in its cell."""
    home = problem.home[problem.sources]
    ends = [route[-1] if route else own for route, own in zip(result.routes, home, strict=True)]
    received, started = (
        np.bincount(np.array(nodes, int), result.flow_rates, problem.num_nodes)[problem.num_users :]
        for nodes in (ends, home)
    )
    return received.astype(float), started.astype(float)


def metrics_of(problem: Problem, result: Result, config: dict[str, Any]) -> dict[str, float]:
    routes = [route for route in result.routes if route]
    cost = {key.removeprefix("messages."): value for key, value in config.items()}
    metrics = {
        "served": result.served,
        "sum_rate": result.sum_rate,
        "d2d_links": int((result.links[:, 1] < problem.num_users).sum()),
        "flows": len(problem.sources),
        "relayed_flows": sum(len(route) > 2 for route in routes),
        "offloaded_flows": sum(route[-1] != int(problem.home[route[0]]) for route in routes),
        "routing_messages": routing_messages(problem, result, cost["location"], cost["exchange"]),
        "allocation_messages": allocation_messages(result, cost["estimate"], cost["grant"]),
    }
    if len(problem.stations) <= MOST_CELL_METRICS:
        received = cell_rates(problem, result)[0].tolist()
        metrics |= {f"cell_{cell}_rate": rate for cell, rate in enumerate(received)}
    if result.upper_bound is not None:
        metrics["upper_bound"] = result.upper_bound
    if result.history:
        metrics["rounds"] = len(result.history) - 1
    return metrics | result.counts


def tables_of(problem: Problem, result: Result, config: dict[str, Any]) -> dict[str, bytes]:
    received, started = cell_rates(problem, result)
    flows = {
        "flow": range(len(problem.sources)),
        "source": problem.sources,
        "route": [" > ".join(map(str, route)) for route in result.routes],
        "rate": result.flow_rates,
    }
    powers = {f"power_{k}": column for k, column in enumerate(result.power.T)}
    cells = {"cell": range(len(received)), "station": problem.stations}
    network = {name: getattr(problem, name) for name in ("noise", "power", "r_min", "full_duplex")}
    network |= {
        name: getattr(problem, name) for name in ("home", "sources", "neighbours", "positions_m")
    }
    solution = {
        "routes": result.routes,
        "links": result.links,
        "power": result.power,
        "flow_rates": result.flow_rates,
        "history": result.history,
        "counts": result.counts,
        "proof": [{"routes": tree.routes, "nodes": len(tree.axis)} for tree in result.proof],
        "solved_with": {k: v for k, v in config.items() if k.partition(".")[0] in SOLVER_KEYS},
    }
    files = {
        "flows.csv": as_csv(flows),
        "links.csv": as_csv(
            {"sender": result.links[:, 0], "receiver": result.links[:, 1], **powers}
        ),
        "cells.csv": as_csv(cells | {"rate_received": received, "rate_of_own_flows": started}),
        "network.json": as_json(network | {"shape": problem.gain.shape}),
        "gain.parquet": as_parquet({"gain": problem.gain.ravel()}),
        "solution.json": as_json(solution),
    }
    if result.proof:
        columns = ("axis", "split")
        files["proof.parquet"] = as_parquet(
            {
                name: np.concatenate([getattr(tree, name) for tree in result.proof])
                for name in columns
            }
        )
    return files


def load(record: dict[str, Any], folder: Path) -> tuple[Problem, Result]:
    network = read_json(folder / "network.json")
    solution = read_json(folder / "solution.json")
    gain = read_parquet(folder / "gain.parquet")["gain"].reshape(network.pop("shape"))
    nodes = read_parquet(folder / "proof.parquet") if solution["proof"] else {}
    proof, start = [], 0
    for tree in solution["proof"]:
        own = slice(start, start := start + tree["nodes"])
        proof.append(ProofTree(_routes(tree["routes"]), nodes["axis"][own], nodes["split"][own]))
    result = Result(
        method=record["config"]["method"],
        status=Status(record["status"]),
        routes=_routes(solution["routes"]),
        links=np.array(solution["links"], np.int64).reshape(-1, 2),
        power=np.array(solution["power"], float).reshape(-1, len(gain)),
        flow_rates=np.array(solution["flow_rates"], float),
        served=record["metrics"]["served"],
        sum_rate=record["metrics"]["sum_rate"],
        upper_bound=record["metrics"].get("upper_bound"),
        proof=tuple(proof),
        history=tuple(map(tuple, solution["history"])),
        counts=solution["counts"],
        stopped_by=StoppedBy(stopped_by(record)),
    )
    return Problem(gain, **network), result


def _routes(lists: Iterable[list[int]]) -> tuple[Route, ...]:
    return tuple(map(tuple, lists))
