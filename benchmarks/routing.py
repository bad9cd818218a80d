"""Every routing method on the same drops, a network ten times the size, and the searches against
`exact` on tiny problems. Name the parts to run, or none for all: standard, large, tiny."""

import sys
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from benchmarks.reporting import print_header, print_machine, print_row
from d2dcore import InputError
from d2dcore.network import generate_sites
from d2dcore.routing import IradrOptions, Problem, build_problem, check, solve
from d2dcore.routing.baselines import direct_routes, greedy_routes
from d2dcore.routing.exact.search import all_routings

TINY_SEEDS = range(600)
TIGHT_FROM_SEED = 300
DROPS = range(20)
VARIANTS = {
    "`anneal`": {},
    "`iradr`": {"method": "iradr"},
    "`iradr`, hybrid": {"method": "iradr", "iradr": IradrOptions(power_step="hybrid")},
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


def standard():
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
    steps = [step for result in papers for step in result.power_steps]
    gaps = np.percentile([1 - step.sum_rate / step.bound for step in steps], [0, 50, 100])
    print("Least, median and largest gap of a power step:", gaps.round(3))
    print("Subchannel gaps:", np.sort([step.subchannel_gap for step in steps]).round(2))
    print("iradr's longest drop:", max(result.solve_seconds for result in papers))


def tiny_problem(seed):
    """Up to 5 users, 4 flows, 2 stations and 3 subchannels, with random links and gains.

    From `TIGHT_FROM_SEED` on, the floor is near what a typical source gets alone.
    """
    rng = np.random.default_rng(seed)
    while True:
        users, stations, subchannels = rng.integers((2, 1, 1), (6, 3, 4))
        nodes = users + stations
        gain = 10 ** rng.uniform(-1, rng.uniform(1, 4), (subchannels, users, nodes))
        gain *= rng.random(gain.shape) > 0.15
        home = rng.integers(users, nodes, users)
        linked = rng.random((users, nodes)) < 0.3
        linked[range(users), home] = rng.random(users) < 0.9
        np.fill_diagonal(linked, False)
        sources = rng.permutation(users)[: rng.integers(1, 5)]
        r_min, full_duplex = rng.choice([0.5, 1.0, 2.0, 4.0, 6.0]), bool(rng.random() < 0.2)
        if seed >= TIGHT_FROM_SEED:
            alone = np.log2(1 + gain[:, sources, users:] / subchannels).sum(axis=0).max(axis=1)
            r_min = 0.1 + rng.uniform(0.2, 1.0) * np.median(alone)
        neighbours = tuple(tuple(np.flatnonzero(row)) for row in linked)
        problem = Problem(gain, 1.0, 1.0, home, sources, neighbours, r_min, full_duplex)
        try:
            routings = all_routings(problem)
        except InputError:
            continue
        if len(routings) <= 60 and max(len(each.links) for each in routings) * subchannels <= 8:
            return problem


def counterpart(problem, method):
    """The problem with only the links that the method may use."""
    users = range(problem.num_users)
    if method == "reassociate":
        return replace(problem, neighbours=tuple(tuple(problem.stations) for _ in users))
    if method in ("direct", "greedy"):
        routes = direct_routes(problem) if method == "direct" else greedy_routes(problem)
        hop = dict(link for route in routes for link in pairwise(route))
        return replace(problem, neighbours=tuple((hop[u],) if u in hop else () for u in users))
    return problem


def tiny():
    """A case counts if `exact` settles how many flows can be served."""
    print_header("Method", "Cases", "A flow fewer", "As many, at a sum rate over 1% lower")
    optima = {}
    for method in ("anneal", "iradr", "direct", "greedy", "reassociate"):
        cases = fewer = lower = 0
        for seed in TINY_SEEDS:
            problem = tiny_problem(seed)
            allowed = counterpart(problem, method)
            if (key := (seed, allowed.neighbours)) not in optima:
                best = solve(allowed, method="exact", time_limit_s=1)
                optima[key] = replace(best, proof=())
            if (best := optima[key]).upper_bound is None:
                continue
            found = solve(problem, method=method, seed=seed)
            check(problem, found)
            cases += 1
            fewer += found.served < best.served
            lower += found.served == best.served and found.sum_rate < 0.99 * best.sum_rate
        print_row(f"`{method}`", cases, fewer, lower)


if __name__ == "__main__":
    print_machine()
    for part in sys.argv[1:] or ["standard", "tiny"]:
        globals()[part]()
