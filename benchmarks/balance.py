"""`paths`, both stages, against the plain LP in HiGHS dual simplex; then large and hard cases."""

import math
import time
from dataclasses import replace
from functools import partial
from statistics import median

import highspy
import numpy as np
from scipy import sparse

from benchmarks.memory import with_peak_mb
from benchmarks.reporting import print_header, print_machine, print_row
from d2dcore.balance import build_problem, check, solve
from d2dcore.balance.plain import build_lp
from d2dcore.balance.timeline import make_timeline
from d2dcore.network import generate_sites
from d2dcore.traffic import generate_traffic

SEEDS = range(3)
TARGET_RATIO = 100
HARD = {
    "delay 10": {"delay": 10},
    "20 users each": {"users_per_cell": 20},
    "equal demands and rates": {"equal": True},
    "every slot busy": {"demands_per_minute": 30},
}


def standard_problem(cells, seed, days=1, **settings):
    sites = generate_sites("uniform", cells, seed=seed)
    return build_problem(
        sites, generate_traffic(sites, days=days, seed=seed), seed=seed, **settings
    )


def plain_baseline(problem, limit_s=math.inf):
    """Sum of peaks, variables, and CPU seconds inside HiGHS for the first stage alone."""
    timeline = make_timeline(problem)
    lp, cells = build_lp(timeline), problem.num_cells
    rows = len(lp.load_cell)
    peak = sparse.csr_array((-np.ones(rows), (np.arange(rows), lp.load_cell)), (rows, cells))
    matrix = sparse.block_array([[lp.conservation, None], [lp.load, peak]], format="csr")
    variables = matrix.shape[1]
    model = highspy.Highs()
    for option in {
        "output_flag": False,
        "solver": "simplex",
        "simplex_strategy": 1,
        "threads": 1,
        "time_limit": limit_s,
    }.items():
        model.setOptionValue(*option)
    model.addVars(variables, np.zeros(variables), np.full(variables, np.inf))
    model.changeColsCost(cells, np.arange(variables - cells, variables), np.ones(cells))
    lower, upper = (np.concatenate([lp.supply, np.full(rows, side)]) for side in (-np.inf, 0))
    model.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    start_s = time.process_time()
    model.run()
    seconds = time.process_time() - start_s
    return model.getObjectiveValue() * timeline.resource_unit, variables, seconds


def checked(problem, **settings):
    result = solve(problem, **settings)
    check(problem, result)
    return result


def small_networks():
    """Prints the table; returns the plain LP's median seconds for 9 cells."""
    print_header("Cells", "Plain variables", "Plain LP", "`paths`", "Ratio, median", "Ratio, least")
    for cells in (3, 6, 9):
        runs = []
        for seed in SEEDS:
            problem = standard_problem(cells, seed)
            optimum, variables, plain_s = plain_baseline(problem)
            results = [checked(problem) for _ in range(3)]
            assert results[0].status == "optimal"
            assert math.isclose(results[0].peak_with_d2d, optimum, rel_tol=1e-6)
            paths_s = median(result.solve_seconds for result in results)
            runs.append((variables, plain_s, paths_s, plain_s / paths_s))
        variables, plain_s, paths_s, ratio = map(median, zip(*runs, strict=True))
        least = min(run[-1] for run in runs)
        print_row(
            cells,
            f"{variables:,}",
            f"{plain_s:.1f} s",
            f"{paths_s:.3f} s",
            f"{ratio:.0f}",
            f"{least:.0f}",
        )
    return plain_s


def case_problem(cells, days=1, equal=False, **settings):
    problem = standard_problem(cells, 0, days, **settings)
    if equal:
        problem = replace(
            problem,
            users=replace(problem.users, rate=np.ones(len(problem.users))),
            links=replace(problem.links, rate=np.ones(len(problem.links))),
            demands=replace(problem.demands, volume=np.ones(len(problem.demands))),
        )
    return problem


def hard_against_plain():
    """The plain LP is stopped once it has lost by more than the target."""
    print_header("3 cells", "Plain variables", "`paths`", "Ratio")
    for name, settings in HARD.items():
        problem = case_problem(3, **settings)
        paths_s = median(checked(problem).solve_seconds for _ in range(3))
        limit_s = 1.2 * TARGET_RATIO * paths_s
        _, variables, plain_s = plain_baseline(problem, limit_s)
        ratio = f"over {TARGET_RATIO}" if plain_s > 0.95 * limit_s else f"{plain_s / paths_s:.0f}"
        print_row(name, f"{variables:,}", f"{paths_s:.2f} s", ratio)


def measured(cells, gap=0.0, **settings):
    problem = case_problem(cells, **settings)
    result = checked(problem, gap=gap)
    return (
        len(problem.demands),
        result.status,
        result.gap,
        result.peak_reduction,
        result.solve_seconds,
    )


def print_case(name, plain_s, **settings):
    (demands, status, gap, reduction, seconds), peak_mb = with_peak_mb(
        partial(measured, **settings)
    )
    each = f"{1e6 * seconds / demands:.0f} µs"
    proof = status if status == "optimal" else f"gap {gap:.2%}"
    times = f"{seconds:.1f} s", each, f"{seconds / plain_s:.2f}"
    print_row(name, f"{demands:,}", proof, f"{reduction:.1%}", *times, f"{peak_mb / 1024:.1f} GB")


def large_and_hard(plain_s):
    print_header(
        "Case", "Demands", "Proof", "Reduction", "Time", "For a demand", "Against plain", "Memory"
    )
    print_case("194 cells", plain_s, cells=194)
    print_case("194 cells, `gap=0.01`", plain_s, cells=194, gap=0.01)
    print_case("27 cells", plain_s, cells=27)
    print_case("27 cells, delay 10", plain_s, cells=27, delay=10)
    print_case("27 cells, 20 users each", plain_s, cells=27, users_per_cell=20)
    print_case("27 cells, equal demands and rates", plain_s, cells=27, equal=True)
    print_case("9 cells, every slot busy", plain_s, cells=9, demands_per_minute=30)
    print_case("194 cells, delay 10", plain_s, cells=194, delay=10)
    print_case("194 cells, delay 10, `gap=0.01`", plain_s, cells=194, delay=10, gap=0.01)
    print_case("194 cells, 30 days", plain_s, cells=194, days=30)


if __name__ == "__main__":
    print_machine()
    large_and_hard(small_networks())
    hard_against_plain()
