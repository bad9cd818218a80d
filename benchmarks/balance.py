"""`paths`, both stages, against the plain LP in HiGHS dual simplex."""

import math
import time
from statistics import median

import highspy
import numpy as np
from scipy import sparse

from benchmarks.reporting import print_header, print_machine, print_row
from d2dcore.balance import build_problem, check, solve
from d2dcore.balance.plain import build_lp
from d2dcore.balance.timeline import make_timeline
from d2dcore.network import generate_sites
from d2dcore.traffic import generate_traffic

SEEDS = range(3)


def standard_problem(cells, seed, days=1, **settings):
    sites = generate_sites("uniform", cells, seed=seed)
    return build_problem(
        sites, generate_traffic(sites, days=days, seed=seed), seed=seed, **settings
    )


def plain_baseline(problem):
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


if __name__ == "__main__":
    print_machine()
    small_networks()
