"""One step along each axis that people sweep, beside the usual case. Every result is checked.

python -m benchmarks.cliffs [PART ...] [--sites FILE] [--milan SITES TRAFFIC] [--earlier FOLDER]
"""

import argparse
import warnings
from functools import partial
from statistics import median

from benchmarks import balance, deferral, routing, sweeps
from benchmarks.memory import with_peak_mb
from benchmarks.reporting import print_header, print_machine, print_row
from d2dcore import auction
from d2dcore.balance import build_problem
from d2dcore.clock import Clock
from d2dcore.deferral import check as check_deferral
from d2dcore.deferral import solve as solve_deferral
from d2dcore.routing.anneal import search
from d2dcore.tables import read_sites, read_traffic
from d2dcore.traffic import generate_traffic

DEFAULT_LIMIT_S = 120


def warm_up():
    """Loading the kernels is no part of any time."""
    balance.checked(balance.standard_problem(7, 0, delay=10), gap=0.01)


def timed(seed, cells=0, sites=None, gap=0.0, repeats=1, **settings):
    """Seconds, demands and the two gaps of a `balance` solve."""
    warm_up()
    if sites:
        warnings.simplefilter("ignore")
        sites = read_sites(sites)
        problem = build_problem(sites, generate_traffic(sites, seed=seed), seed=seed)
    else:
        problem = balance.standard_problem(cells, seed, **settings)
    results = [balance.checked(problem, gap=gap) for _ in range(repeats)]
    seconds = median(result.solve_seconds for result in results)
    return seconds, len(problem.demands), results[0].gap, results[0].overhead_gap


def compare(seeds, usual, hard, per_demand=False):
    print_header(
        "Seed", "Usual", "Hard", "For a demand", "Ratio", "Gap", "`overhead_gap`", "Memory"
    )
    for seed in seeds:
        usual_s, usual_demands, _, _ = timed(seed, **usual)
        (seconds, demands, gap, overhead_gap), peak_mb = with_peak_mb(partial(timed, seed, **hard))
        ratio = seconds / usual_s * (usual_demands / demands if per_demand else 1)
        times = f"{usual_s:.2f} s", f"{seconds:.1f} s", f"{1e6 * seconds / demands:.0f} µs"
        gaps = f"{gap:.2%}", f"{overhead_gap:.1%}"
        print_row(seed, *times, f"{ratio:.1f}", *gaps, f"{peak_mb / 1024:.1f} GB")


def delay(given):
    compare(given.seeds, {"cells": 27, "repeats": 5}, {"cells": 27, "delay": 30, "gap": 0.01})


def density(given):
    compare(given.seeds, {"cells": 9, "repeats": 9}, {"cells": 9, "demands_per_minute": 60}, True)


def dense_sites(given):
    compare(given.seeds, {"cells": 125}, {"sites": given.sites}, True)


def large(given):
    compare(given.seeds, {"cells": 194}, {"cells": 2000, "gap": 0.01})


def small(_):
    warm_up()
    print_header("Seed", "Plain LP", "`paths`", "Ratio")
    for seed in range(10):
        problem = balance.standard_problem(3, seed)
        *_, plain_s = balance.plain_baseline(problem)
        paths_s = median(balance.checked(problem).solve_seconds for _ in range(9))
        print_row(seed, f"{plain_s:.1f} s", f"{1000 * paths_s:.0f} ms", f"{plain_s / paths_s:.0f}")


def with_all_runs(seed):
    search.MOST_FLOWS_FOR_ALL_RUNS = 10**9
    return routing.solved(seed, 30)


def routes(given):
    routing.solved(0)
    print_header(
        "Seed", "3 cells", "30 cells", "Ratio", "Served", "Sum rate", "With all runs", "Memory"
    )
    for seed in given.seeds:
        usual_s = median(routing.solved(seed).solve_seconds for _ in range(3))
        result, peak_mb = with_peak_mb(routing.solved, seed, 30)
        full, _ = with_peak_mb(with_all_runs, seed)
        times = f"{usual_s:.2f} s", f"{result.solve_seconds:.1f} s"
        rates = f"{result.sum_rate:.1f}", f"{full.sum_rate:.1f} in {full.solve_seconds:.0f} s"
        ratio = f"{result.solve_seconds / usual_s:.0f}"
        print_row(seed, *times, ratio, result.served, *rates, f"{peak_mb / 1024:.1f} GB")


def million_flows(seed, factor):
    problem = deferral.week(1_000_000, seed, delay=factor)
    result = solve_deferral(problem, time_limit_s=DEFAULT_LIMIT_S)
    check_deferral(problem, result)
    return f"{result.capacity:g}", f"{result.lower_bound:g}", f"{result.gap:.1%}"


def flows(given):
    print_header("Seed", "`delay`", "Capacity", "Bound", "Gap", "Memory")
    for seed in given.seeds:
        for factor in (2, 1.25):
            row, peak_mb = with_peak_mb(million_flows, seed, factor)
            print_row(seed, factor, *row, f"{peak_mb / 1024:.1f} GB")


def auctions(given):
    auction.check(problem := auction.build_problem(devices=200), auction.solve(problem))
    print_header("Seed", "`vcg`", "Checker", "Ratio")
    for seed in range(5):
        problem = auction.build_problem(devices=50, seed=seed)
        result, clock = auction.solve(problem), Clock()
        auction.check(problem, result)
        times = f"{result.solve_seconds:.2f} s", f"{clock.cpu_s:.2f} s"
        print_row(seed, *times, f"{clock.cpu_s / result.solve_seconds:.1f}")
    if given.milan:
        network = read_sites(given.milan[0]), read_traffic(given.milan[1])
        problem = auction.problem_from_traffic(*network, day=0, target_reduction=0.4)
        result = auction.solve(problem, time_limit_s=DEFAULT_LIMIT_S)
        auction.check(problem, result)
        print(
            f"A 40% cut: {len(result.slots_paid_as_bid)} of {problem.num_slots} slots paid as bid"
        )


def command(given):
    """The default sweep in a new folder, in turns with that of an earlier checkout."""
    earlier = ("env", f"PYTHONPATH={given.earlier}", sweeps.D2D)
    for each in (earlier, (sweeps.D2D,)):
        sweeps.fresh(*each, "executor=inline", "tracking=none")
    print_header("Round", "Earlier", "Now", "Ratio", "Driver memory")
    for round_ in range(1, 6):
        before, now = sweeps.fresh(*earlier), sweeps.fresh(sweeps.D2D)
        times = f"{before.wall_s:.1f} s", f"{now.wall_s:.1f} s"
        print_row(round_, *times, f"{before.wall_s / now.wall_s:.2f}", f"{now.driver_mb:.0f} MB")


if __name__ == "__main__":
    every = (delay, density, dense_sites, large, small, routes, flows, auctions, command)
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    parser.add_argument("--sites", help="a dense site file, for dense_sites")
    parser.add_argument("--milan", nargs=2, help="a site and a traffic file, for auctions")
    parser.add_argument("--earlier", help="the absolute path of another checkout, for command")
    arguments = parser.parse_args()
    lacking = {"dense_sites": not arguments.sites, "command": not arguments.earlier}
    print_machine()
    for name in arguments.parts or [name for name in parts if not lacking.get(name)]:
        print(f"\n{name}")
        parts[name](arguments)
