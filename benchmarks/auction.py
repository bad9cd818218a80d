"""A VCG round against solving each MILP cold; and how the greedy's payments grow."""

import math
from statistics import median

import numpy as np
from scipy import sparse

from benchmarks.reporting import print_header, print_machine, print_row
from d2dcore.auction import build_problem, check, solve
from d2dcore.auction.calling import call_by_slot
from d2dcore.auction.formulation import program_of
from d2dcore.auction.keys import Options
from d2dcore.auction.market import markets_of
from d2dcore.auction.primal_dual import propose
from d2dcore.clock import Clock
from d2dcore.contract.monitor import Monitor
from d2dcore.highs import model_of, run
from d2dcore.tolerances.auction import MILP_TOLERANCE


def plain_optimum(market):
    """By the plain MILP. Columns: accepted, used, unmet."""
    program, own = program_of([market]), sparse.eye_array(bids := len(market.bid))
    rows = [[-own, own, None], [program.once, None, None], [None, program.loads, None]]
    matrix = sparse.block_array([*rows, [None, program.moved, sparse.eye_array(1)]])
    counts = [bids, matrix.shape[0] - bids - 1, 1]
    lower, upper = np.repeat([-np.inf, -np.inf, 1], counts), np.repeat([0, 1, np.inf], counts)
    cost = np.concatenate([program.cost, np.zeros(bids), program.unmet_cost])
    # VCG needs a gap of 0. The tolerance is that of the solver's own MILPs; all else is default.
    options = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": MILP_TOLERANCE}
    run(model := model_of(cost, 1.0, matrix, lower, upper, whole=bids, **options), Clock())
    return model.getInfo().mip_dual_bound


def cold_round(problem, result):
    """Seconds and payments, from a new MILP for the optimum and for each winner's absence."""
    (market,), clock = markets_of(problem), Clock()
    best, payments = plain_optimum(market), result.social_cost
    for device in problem.bids.device[result.winners.bid]:
        payments += plain_optimum(market.take(market.device != device)) - best
    return clock.cpu_s, payments


def timed_greedy(problem):
    """Seconds and winners of the auction alone, without its bound."""
    auction = call_by_slot(propose, problem, Options("primal_dual"), Monitor())
    return auction.solve_seconds, len(auction.winners)


def vcg():
    print_header("Devices", "Seed", "Cold MILPs", "`vcg`", "Ratio", "Checker")
    for devices, seed in ((50, 0), (200, 0), (200, 1), (200, 2)):
        problem = build_problem(devices=devices, seed=seed)
        result, clock = solve(problem), Clock()
        check(problem, result)
        check_s = clock.cpu_s
        cold_s, payments = cold_round(problem, result)
        assert math.isclose(payments, result.payments, rel_tol=1e-5)
        times = f"{cold_s:.1f} s", f"{result.solve_seconds:.3f} s"
        print_row(devices, seed, *times, f"{cold_s / result.solve_seconds:.0f}", f"{check_s:.1f} s")


def greedy():
    """Demand grows with the devices, so that winners do too."""
    print_header("Devices", "Bids", "Winners", "Time", "Over winners² x bids")
    for devices in (250, 500, 1000, 2000):
        problem = build_problem(devices=devices, demand_mb=(12.5 * devices,) * 2)
        runs = [timed_greedy(problem) for _ in range(3)]
        seconds, winners = median(seconds for seconds, _ in runs), runs[0][1]
        each = f"{1e9 * seconds / winners**2 / len(problem.bids):.1f} ns"
        print_row(f"{devices:,}", f"{len(problem.bids):,}", winners, f"{seconds:.2f} s", each)


if __name__ == "__main__":
    print_machine()
    solve(build_problem(devices=30))
    vcg()
    greedy()
