"""The metrics of `study=auction`. Money is in the unit of the bids."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from d2dcore.contract.metrics import RATIO, SHARE, Headline, Metric
from d2dcore.tolerances.auction import REPLAY_TOLERANCE

if TYPE_CHECKING:
    from d2dcore.auction.keys import Settings
    from d2dcore.auction.problem import Problem
    from d2dcore.auction.result import Result
    from d2dcore.contract.settings import Solved

    Run = Solved[Settings, Problem, Result]

MONEY = "money"


def _winner_share(run: Run) -> float:
    devices = run.problem.bids.device[run.result.winners.bid]
    return len(set(devices.tolist())) / max(1, run.problem.num_devices)


def _paid_below_cost(run: Run) -> int:
    winners = run.result.winners
    return (winners.payment < run.problem.bids.cost[winners.bid] * (1 - REPLAY_TOLERANCE)).sum()


def _peak_mb(run: Run) -> float | None:
    relief = run.problem.relief
    return relief.threshold_mb + run.problem.demand.max() if relief else None


def _peak_reduction(run: Run) -> float | None:
    if not (relief := run.problem.relief):
        return None
    return 1 - (relief.threshold_mb + run.result.slot_unmet.max()) / _peak_mb(run)


METRICS: tuple[Metric[Run], ...] = (
    Metric(
        "social_cost",
        MONEY,
        "The sum of the winning bids' costs.",
        lambda run: run.result.social_cost,
        Headline(1, "Social cost (unit of the bids)", ".2f"),
        always=True,
    ),
    Metric(
        "total_cost",
        MONEY,
        "`social_cost` plus the price of `unmet`.",
        lambda run: run.result.total_cost,
    ),
    Metric(
        "lower_bound",
        MONEY,
        "On any outcome's `total_cost`: the optimum where it is known, as for one slot, and "
        "otherwise the LP's bound.",
        lambda run: run.result.lower_bound,
    ),
    Metric(
        "bound_is_optimum",
        "",
        "1 if `lower_bound` is the optimum.",
        lambda run: run.result.bound_is_optimum,
    ),
    Metric(
        "unmeetable",
        "Mb",
        "No outcome leaves less unmet. Above 0, the demand is infeasible.",
        lambda run: run.result.unmeetable,
    ),
    Metric(
        "solver_gap",
        SHARE,
        "Of `offline`: the most of `total_cost` that could be saved, by HiGHS's own bound; 0 if "
        "the result is `optimal`.",
        lambda run: run.result.solver_gap,
    ),
    Metric(
        "payments",
        MONEY,
        "What the winners are paid.",
        lambda run: run.result.payments,
        Headline(2, "Payments (unit of the bids)", ".2f"),
        always=True,
    ),
    Metric(
        "unmet",
        "Mb",
        "The demand that is not moved.",
        lambda run: run.result.unmet,
        Headline(4, "Unmet demand (Mb)", ".4g"),
        always=True,
    ),
    Metric(
        "cost_ratio",
        RATIO,
        "`total_cost` over `lower_bound`. It is left out if only the bound is 0.",
        lambda run: run.result.cost_ratio if run.result.cost_ratio < math.inf else None,
        Headline(3, "Cost over its bound", ".3f"),
    ),
    Metric(
        "truthful",
        "",
        "1 if no device gains by any lie about its costs.",
        lambda run: run.result.guarantees.truthful,
    ),
    Metric(
        "truthful_in_slot",
        "",
        "1 if no lie gains in the slot in which it is told.",
        lambda run: run.result.guarantees.truthful_in_slot,
    ),
    Metric(
        "individually_rational",
        "",
        "1 if the payment rule never pays a winner below its cost.",
        lambda run: run.result.guarantees.individually_rational,
    ),
    Metric("demand_met", "", "1 if `unmet` is 0.", lambda run: run.result.guarantees.demand_met),
    Metric("winner_share", SHARE, "Of the devices, those that win at least once.", _winner_share),
    Metric("wins", "", "Winning bids, in all slots.", lambda run: len(run.result.winners)),
    Metric("paid_below_cost", "", "Winning bids paid less than they ask.", _paid_below_cost),
    Metric("carried", "Mb", "What the winners move.", lambda run: run.result.winners.carried.sum()),
    Metric("auction_slots", "", "The number of slots.", lambda run: run.problem.num_slots),
    Metric("peak_mb", "Mb", "On a network: the cell's peak before the auction.", _peak_mb),
    Metric(
        "peak_reduction",
        SHARE,
        "On a network: by which that peak falls.",
        _peak_reduction,
        Headline(5, "Peak reduction", ".1%"),
    ),
)
