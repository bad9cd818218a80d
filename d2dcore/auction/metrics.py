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
        "The sum of the costs that the winning bids ask for.",
        lambda run: run.result.social_cost,
        Headline(1, "Social cost (unit of the bids)", ".2f"),
        always=True,
    ),
    Metric(
        "total_cost",
        MONEY,
        "`social_cost` plus `unmet_price` for each Mb that is not moved. This is what the study "
        "minimises.",
        lambda run: run.result.total_cost,
    ),
    Metric(
        "lower_bound",
        MONEY,
        "A proven limit: no choice of winners has a smaller `total_cost`. It is the optimum where "
        "that is known, as for a single slot, and otherwise the value of the linear program in "
        "which bids may win in part. The certificate of a method of your own can raise it.",
        lambda run: run.result.lower_bound,
    ),
    Metric(
        "bound_is_optimum",
        "",
        "1 if `lower_bound` is the optimum itself, and 0 if it is only a limit.",
        lambda run: run.result.bound_is_optimum,
    ),
    Metric(
        "unmeetable",
        "Mb",
        "Demand that no choice of winners could move. If it is above 0, the bids and limits cannot "
        "meet the demand.",
        lambda run: run.result.unmeetable,
    ),
    Metric(
        "solver_gap",
        SHARE,
        "For `offline`, the largest share of `total_cost` that might still be saved, by the "
        "solver's own bound. It is 0 if the result is `optimal`.",
        lambda run: run.result.solver_gap,
    ),
    Metric(
        "payments",
        MONEY,
        "The total that the winners are paid.",
        lambda run: run.result.payments,
        Headline(2, "Payments (unit of the bids)", ".2f"),
        always=True,
    ),
    Metric(
        "unmet",
        "Mb",
        "The demand that is not moved, summed over all slots.",
        lambda run: run.result.unmet,
        Headline(4, "Unmet demand (Mb)", ".4g"),
        always=True,
    ),
    Metric(
        "cost_ratio",
        RATIO,
        "`total_cost` divided by `lower_bound`, so 1 means that no winners are cheaper. It is left "
        "out if the bound is 0 and the cost is not.",
        lambda run: run.result.cost_ratio if run.result.cost_ratio < math.inf else None,
        Headline(3, "Cost over its bound", ".3f"),
    ),
    Metric(
        "truthful",
        "",
        "1 if the rules guarantee that no device can gain by lying about its costs, and otherwise "
        "0, as for any method of your own.",
        lambda run: run.result.guarantees.truthful,
    ),
    Metric(
        "truthful_in_slot",
        "",
        "1 if the rules guarantee that a lie about costs gains nothing in the slot in which it is "
        "told, and otherwise 0.",
        lambda run: run.result.guarantees.truthful_in_slot,
    ),
    Metric(
        "individually_rational",
        "",
        "1 if the payment rule never pays a winner less than it asks for, and otherwise 0. For a "
        "method of your own, it speaks only of the payments that were made.",
        lambda run: run.result.guarantees.individually_rational,
    ),
    Metric(
        "demand_met",
        "",
        "1 if all demand is moved, and otherwise 0.",
        lambda run: run.result.guarantees.demand_met,
    ),
    Metric(
        "winner_share", SHARE, "The share of the devices that win at least once.", _winner_share
    ),
    Metric(
        "wins", "", "The number of winning bids in all slots.", lambda run: len(run.result.winners)
    ),
    Metric(
        "paid_below_cost",
        "",
        "The number of winning bids that are paid less than they ask for.",
        _paid_below_cost,
    ),
    Metric(
        "carried",
        "Mb",
        "The total amount that the winners move.",
        lambda run: run.result.winners.carried.sum(),
    ),
    Metric("auction_slots", "", "The number of slots.", lambda run: run.problem.num_slots),
    Metric(
        "peak_mb",
        "Mb",
        "With a site or traffic file, the relieved cell's peak before the auction.",
        _peak_mb,
    ),
    Metric(
        "peak_reduction",
        SHARE,
        "With a site or traffic file, the share by which the auction lowers the relieved cell's "
        "peak.",
        _peak_reduction,
        Headline(5, "Peak reduction", ".1%"),
    ),
)
