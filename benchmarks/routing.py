"""Every routing method on the same drops, and a network ten times the size."""

from collections import Counter

import numpy as np

from benchmarks.memory import with_peak_mb
from benchmarks.reporting import print_header, print_machine, print_row
from d2dcore.network import generate_sites
from d2dcore.routing import IradrOptions, build_problem, check, solve

DROPS = range(20)
VARIANTS = {
    "`anneal`": {},
    "`iradr`": {"method": "iradr"},
    "`iradr`, greedy start": {"method": "iradr", "iradr": IradrOptions(start="greedy")},
    "`iradr`, basic candidates": {"method": "iradr", "iradr": IradrOptions(candidates="basic")},
    **{f"`{m}`": {"method": m} for m in ("greedy", "no_lb", "no_lb_pc", "direct", "reassociate")},
}


def solved(seed, cells=3, r_min=2.0, **settings):
    problem = build_problem(generate_sites("hex", cells, spacing_m=20), seed=seed, r_min=r_min)
    result = solve(problem, seed=seed, **settings)
    check(problem, result)
    return result


def mean(results, name):
    return np.mean([getattr(result, name) for result in results])


def standard_scenario():
    print_header("Method", "Served of 9", "Sum rate", "Seconds", "Sum rate at `r_min=0`")
    found = {}
    for name, settings in VARIANTS.items():
        results = found[name] = [solved(seed, **settings) for seed in DROPS]
        error = np.std([result.sum_rate for result in results], ddof=1) / len(DROPS) ** 0.5
        free = [] if "," in name else [solved(seed, r_min=0, **settings) for seed in DROPS]
        print_row(
            name,
            f"{mean(results, 'served'):.2f}",
            f"{mean(results, 'sum_rate'):.1f} ± {error:.1f}",
            f"{mean(results, 'solve_seconds'):.2f}",
            f"{mean(free, 'sum_rate'):.1f}" if free else "",
        )
    ours, papers = found["`anneal`"], found["`iradr`"]
    print("Speed-up:", mean(papers, "solve_seconds") / mean(ours, "solve_seconds"))
    print(
        "Drops with fewer served:",
        sum(a.served < b.served for a, b in zip(ours, papers, strict=True)),
    )
    print("iradr's steps:", sum((Counter(result.counts) for result in papers), Counter()))


if __name__ == "__main__":
    print_machine()
    standard_scenario()
    large, peak_mb = with_peak_mb(solved, 0, 30)
    print(f"30 cells: {large.served} served, {large.solve_seconds:.0f} s, {peak_mb:.0f} MB")
