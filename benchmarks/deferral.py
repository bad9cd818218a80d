"""The cuts against the plain LP, and at the paper's scale. Name parts to run only those."""

import math
import sys

import highspy

from benchmarks.memory import with_peak_mb
from benchmarks.reporting import print_header, print_machine, print_row
from d2dcore.clock import Clock
from d2dcore.deferral import build_problem, check, generate_flows, indicators, solve
from d2dcore.deferral.keys import STANDARD_SPACING_M
from d2dcore.deferral.offline.plain import build_lp
from d2dcore.deferral.workload import make_workload
from d2dcore.network import generate_sites
from d2dcore.traffic.trace import DAY_S

PLAIN_LIMIT_S = 60


def week(flows, seed=0, **settings):
    sites = generate_sites("uniform", 101, spacing_m=STANDARD_SPACING_M, seed=seed)
    generated = generate_flows(sites, per_day=-(-flows // 7), days=7, seed=seed)
    return build_problem(sites, generated, **settings)


def plain(problem, method):
    """The LP's value and seconds inside HiGHS, by the faster of simplex and interior point."""
    value, best_s = None, PLAIN_LIMIT_S
    for solver in ("ipm", "simplex"):
        model = build_lp(make_workload(problem), uniform=method == "muc").model
        for option in {"solver": solver, "time_limit": float(best_s)}.items():
            model.setOptionValue(*option)
        clock = Clock()
        model.run()
        if model.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            value, best_s = model.getObjectiveValue(), clock.cpu_s
    return value, best_s


def small():
    print_header("Method", "Capacity", "LP", "Plain LP", "Cuts", "Ratio")
    problem, baselines = week(5000), {}
    for method in ("muc", "mtc_rounded", "mtc"):
        result = sorted(
            (solve(problem, method=method) for _ in range(3)), key=lambda r: r.solve_seconds
        )[1]
        check(problem, result)
        if method[:3] not in baselines:
            baselines[method[:3]] = plain(problem, method)
        value, plain_s = baselines[method[:3]]
        assert None in (value, result.lp_bound) or math.isclose(
            value, result.lp_bound, rel_tol=1e-6
        )
        over, lp = "" if value else "over ", f"{result.lp_bound:.4g}" if result.lp_bound else ""
        times = f"{over}{plain_s:.1f} s", f"{result.solve_seconds:.3f} s"
        print_row(
            f"`{method}`",
            f"{result.capacity:g}",
            lp,
            *times,
            f"{over}{plain_s / result.solve_seconds:.0f}",
        )


def measured(flows, seed, method, limit_s):
    problem = week(flows, seed)
    result, clock = solve(problem, method=method, time_limit_s=limit_s), Clock()
    check(problem, result)
    row = f"{result.capacity:g}", f"{result.lower_bound:g}", f"{result.gap:.1%}"
    row += f"{result.solve_seconds:.1f} s", f"{clock.cpu_s:.1f} s"
    return row, result.capacities


def large():
    print_header("Flows", "Seed", "Method", "Capacity", "Bound", "Gap", "Time", "Checker", "Memory")
    cases = [(50_000, seed, "mtc", 600) for seed in range(3)]
    for case in (*cases, (1_000_000, 0, "muc", None), (1_000_000, 0, "mtc", 240)):
        (row, capacities), peak_mb = with_peak_mb(measured, *case)
        print_row(f"{case[0]:,}", case[1], f"`{case[2]}`", *row, f"{peak_mb / 1024:.1f} GB")
    print_header("Online, a day", "Dropped", "Time")
    past, day = (week(1_000_000).between(d * DAY_S, (d + 1) * DAY_S) for d in (1, 2))
    history = indicators([(past, solve(past, method="po", capacities=capacities))])
    for method in ("po", "sog", "sol"):
        result = solve(day, method=method, capacities=capacities, history=history)
        check(day, result)
        print_row(
            f"`{method}`",
            f"{len(result.dropped) / len(day.flows):.2%}",
            f"{result.solve_seconds:.1f} s",
        )


if __name__ == "__main__":
    print_machine()
    for part in sys.argv[1:] or ["small", "large"]:
        {"small": small, "large": large}[part]()
