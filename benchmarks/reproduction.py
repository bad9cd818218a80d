"""Run the sweeps of docs/reproduction.md in this folder, and print its figures.

Name studies to run only those. Finished points are reused.
"""

import shlex
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.balance import standard_problem
from benchmarks.sweeps import D2D
from d2dcore import balance as balancing
from d2dcore import deferral as deferring
from d2dcore import routing as relaying
from d2dcore.balance.expansion import build_lp
from d2dcore.balance.plain import _cheapest_peaks
from d2dcore.balance.timeline import make_timeline
from d2dcore.clock import Clock
from d2dcore.contract.monitor import Monitor
from d2dcore.deferral.building.scenario import baseline_channels
from d2dcore.deferral.history import with_headroom
from d2dcore.deferral.keys import STANDARD_SPACING_M
from d2dcore.network import generate_sites
from d2dcore.routing.baselines import direct_routes
from d2dcore.routing.iradr.candidates import choose_candidates
from d2dcore.routing.iradr.method import routing_step
from d2dcore.routing.iradr.power_steps import PowerSteps
from d2dcore.routing.keys import Options as RoutingOptions
from d2dcore.routing.scaling import in_snr
from d2dcore.seeds import stream
from d2dcore.traffic.trace import DAY_S
from d2dcore.workflows import load_results
from d2dcore.workflows.report.statistics import estimate

CASES = Path(__file__).parents[1] / "tests" / "cases"
ROUTING = "method=iradr,greedy,no_lb"
TOTALS = "bits", "bits_completed", "joules", "joules_by_load"
BLOCKS = [f"block_bits_{tier}_{way}" for tier in ("macro", "micro") for way in ("down", "up")]
FAILURES = [
    "failure_share",
    *(f"failure_share_{c}" for c in ("viral_down", "video_down", "video_up")),
]


def sweep(command, out):
    print(f"\nd2d {command}", flush=True)
    words = [*shlex.split(command), f"out=results/{out}", "tracking=none", "report=false"]
    subprocess.run([D2D, *words], check=True, stdout=subprocess.DEVNULL)
    table = load_results(f"results/{out}").fillna({"reading": ""})
    if out == "hetnet" and "method" in table:
        own = table.filter(regex=r"^(method|adp\.|deadline\.)")
        table["scheduler"] = [" ".join(map(str, row.dropna())) for _, row in own.iterrows()]
    return table


def interval(by_seed):
    mean = estimate(by_seed.dropna().items())
    return (
        "" if mean is None else f"{mean.mean:.4g}" + f" ± {mean.margin or 0:.2g}" * (mean.seeds > 1)
    )


def means(table, axes, *metrics):
    table = table if "seed" in table else table.assign(seed=0)
    for key, own in table.set_index("seed").groupby(axes.split()):
        print(*key, "|", " | ".join(f"{m} {interval(own[m])}" for m in metrics))


def changes(table, axis, base, *metrics, by=""):
    """Each value of `axis` over `base`, less 1, seed by seed."""
    for key, own in table.groupby(by.split()) if by else [((), table)]:
        wide = own.pivot(index="seed", columns=axis, values=list(metrics)).astype(float)
        for value in own[axis].unique():
            ratios = ((wide[m, value] / wide[m, base] - 1).replace(np.inf, np.nan) for m in metrics)
            if value != base:
                listed = " | ".join(
                    f"{m} {interval(r)}" for m, r in zip(metrics, ratios, strict=True)
                )
                print(*key, f"{value} over {base} |", listed)


def differences(table, axis, base, *metrics, by=""):
    """Each value of `axis` less `base`, seed by seed."""
    for key, own in table.groupby(by.split()) if by else [((), table)]:
        wide = own.pivot(index="seed", columns=axis, values=list(metrics)).astype(float)
        for value in own[axis].unique():
            if value != base:
                listed = (f"{m} {interval(wide[m, value] - wide[m, base])}" for m in metrics)
                print(*key, f"{value} less {base} |", " | ".join(listed))


def balance():
    shares = "peak_reduction", "overhead"
    cases = f"instance={CASES}/balance/two_cells,{CASES}/balance/relay_in_cell"
    means(sweep(cases, "balance"), "instance", *shares)
    means(sweep("topology=ring,complete topology.cells=7 delay=4", "balance"), "topology", *shares)
    city = "topology.cells=194 region_size=11 traffic.days=2 link_kind=all,in_cell seed=range(3)"
    means(
        sweep(city, "balance"),
        "link_kind",
        *shares,
        "pooled_reduction_bound",
        "degree_reduction_bound",
    )
    means(sweep("experiment=delay", "balance"), "delay", "peak_reduction")
    means(sweep("experiment=range", "balance"), "range_m", "peak_reduction")
    balance_overhead()


def balance_overhead():
    """Schedules with the same least peaks: the one that relays least, and what solvers return."""
    rows = []
    for seed in range(5):
        problem = standard_problem(3, seed)
        least = balancing.solve(problem)
        rows.append({"seed": seed, "schedule": "least relaying", "overhead": least.overhead})
        for solver in "HIGHS", "CLARABEL":
            peaks, overhead = first_stage(problem, solver)
            assert np.isclose(peaks, least.peak_with_d2d, rtol=1e-4)
            rows.append({"seed": seed, "schedule": solver, "overhead": overhead})
    means(pd.DataFrame(rows), "schedule", "overhead")


def first_stage(problem, solver):
    """The sum of peaks and the overhead of the paper's LP, in which relaying costs nothing."""
    timeline = make_timeline(problem)
    flows = _cheapest_peaks(timeline, build_lp(timeline), solver, Clock(None)).flows
    resource = flows.volume * timeline.graph.cost[flows.arc]
    overhead = resource[flows.arc < timeline.num_links].sum() / resource.sum()
    return timeline.peaks(flows).sum() * timeline.resource_unit, overhead


def routing():
    table = sweep("experiment=routing_fig6 method=iradr,anneal,no_lb,no_lb_pc", "routing")
    changes(table, "method", "no_lb", "sum_rate", *(f"cell_{cell}_rate" for cell in range(3)))
    flows = "'flows_per_cell=[4,2,1],[5,2,1],[6,2,1],[8,2,1]'"
    table = sweep(f"experiment=routing_fig7 seed=range(5) {ROUTING} {flows}", "routing")
    table = table.assign(outage=1 - table.served / table.flows, each=table.sum_rate / table.served)
    means(table, "method flows_per_cell", "sum_rate", "outage", "each", "rounds")
    changes(table, "method", "greedy", "sum_rate", by="flows_per_cell")
    table = sweep(
        "experiment=routing_fig8 seed=range(5) method=iradr users_per_cell=8,14", "routing"
    )
    means(
        table.assign(hops=table.d2d_links / table.relayed_flows),
        "users_per_cell",
        "d2d_links",
        "hops",
    )
    table = sweep(
        f"experiment=routing_fig9 seed=range(5) {ROUTING} users_per_cell=8,10,14", "routing"
    )
    means(table, "method users_per_cell", "sum_rate")
    changes(table, "users_per_cell", 8, "sum_rate", by="method")
    table = sweep("experiment=routing_fig11 seed=range(5)", "routing")
    means(table, "users_per_cell", "rounds", "power_step_gap")
    table = sweep(
        "experiment=routing_fig12 seed=range(5) "
        "'flows_per_cell=[4,2,1],[6,2,1]' users_per_cell=8,14",
        "routing",
    )
    means(
        table.assign(each_s=table.solve_seconds / (table.rounds + 1)),
        "flows_per_cell users_per_cell",
        "each_s",
    )
    for part in routing_powers, routing_users, routing_rounds:
        part()


def routing_powers():
    """Figure 7 with one power step on both sides. From the greedy start and without a round,
    `iradr` is the greedy routes with its own powers."""
    common = "experiment=routing_fig7 seed=range(10) 'flows_per_cell=[4,2,1],[6,2,1]' method=iradr"
    common += " iradr.power_step=monotonic,hybrid"
    table = pd.concat(
        sweep(f"{common} {keys}", "routing").assign(routes=routes)
        for routes, keys in (("iradr", ""), ("greedy", "iradr.start=greedy iradr.rounds=0"))
    )
    means(table, "iradr.power_step flows_per_cell routes", "sum_rate", "served")
    changes(table, "routes", "greedy", "sum_rate", by="iradr.power_step flows_per_cell")


def routing_users():
    """Figures 8 and 9 by our best search, on many drops. Added users move nobody else."""
    many = "method=anneal users_per_cell=8,14 seed=range(30)"
    table = sweep(f"experiment=routing_fig8 {many}", "routing")
    differences(table, "users_per_cell", 8, "d2d_links", "served")
    table = sweep(f"experiment=routing_fig9 {many}", "routing")
    differences(table, "users_per_cell", 8, "sum_rate", "served")


def routing_rounds():
    """Figure 11 without our rule for stopping: ten rounds, each taken even if it loses. And for
    Figure 12, the links that the first routing step is offered."""
    sites, rows, links = generate_sites("hex", 3, spacing_m=20, seed=0), [], []
    for seed in range(10):
        options = RoutingOptions(method="iradr", seed=seed)
        for users in 8, 14:
            keys = {"users_per_cell": users, "flows_per_cell": (6, 2, 1), "seed": seed}
            problem = relaying.build_problem(sites, **keys)
            first = next(every_round(problem, options))
            offered = len(choose_candidates(first, options.iradr.candidates).links)
            existing = sum(map(len, problem.neighbours))
            links.append(keys | {"offered": offered, "existing": existing})
    means(pd.DataFrame(links), "users_per_cell", "offered", "existing")
    for seed in range(8):
        problem = relaying.build_problem(sites, flows_per_cell=(5, 2, 1), seed=seed)
        steps = list(every_round(problem, RoutingOptions(method="iradr", seed=seed)))
        merits = [step.merit for step in steps]
        stop = next((n for n in range(1, len(steps)) if merits[n] <= merits[n - 1]), len(steps))
        rows.append(
            {
                "seed": seed,
                "rule": "none",
                "first_without_gain": stop,
                "best_round": merits.index(max(merits)),
                "distinct_routings": len({step.routing.routes for step in steps}),
                "rate_gained": max(merits).sum_rate / merits[stop - 1].sum_rate - 1,
                "served_gained": max(merits).served - merits[stop - 1].served,
            }
        )
        print(f"seed {seed} |", *(f"{merit.served} at {merit.sum_rate:.1f}," for merit in merits))
    means(pd.DataFrame(rows), "rule", *list(rows[0])[2:])
    one = "experiment=routing_fig11 users_per_cell=10 seed=range(8)"
    for keys in "iradr.start=greedy", "r_min=0":
        means(sweep(f"{one} {keys}", "routing"), "method", "rounds")


def every_round(problem, options):
    """The first power step, and then each round until the routes stay or the rounds are used."""
    problem, monitor, counts = in_snr(problem), Monitor(options), Counter()
    powers = PowerSteps(problem, options.iradr, stream(options.seed, "iradr"), monitor, counts)
    yield (current := powers.take(direct_routes(problem)))
    for _ in range(options.iradr.rounds):
        routes = routing_step(current, options.iradr, monitor, counts)
        if tuple(routes) == current.routing.routes:
            return
        yield (current := powers.take(routes))


def auction():
    means(sweep("experiment=auction_one_slot", "auction"), "reading devices", "cost_ratio")
    table = sweep(
        "experiment=auction_methods method=primal_dual,greedy,random seed=range(10)", "auction"
    )
    means(table, "method devices", "social_cost", "cost_ratio")
    for base in ("greedy", "random"):
        changes(table, "method", base, "social_cost", by="devices")
    for name, axis in (("devices", "devices"), ("quota", "quota_mb")):
        table = sweep(f"experiment=auction_{name} method=primal_dual seed=range(3)", "auction")
        means(table, axis, "social_cost", "cost_ratio", "winner_share", "unmet", "unmeetable")
    for part in auction_sizes, auction_limits, auction_horizon:
        part()


def auction_sizes():
    """Whether the ratio falls with devices, with our limits and without them."""
    sizes = "experiment=auction_one_slot reading=printed devices=50,150"
    for keys in "seed=range(30)", "draw.user_demand_mb=9999 draw.station_share=1 seed=range(150)":
        table = sweep(f"{sizes} {keys}", "auction")
        means(table, "devices", "cost_ratio", "bound_is_optimum")
        differences(table, "devices", 50, "cost_ratio")


def auction_limits():
    """Table III as the users' demands, which the paper does not state, are halved twice."""
    demands = "'draw.user_demand_mb=[100,300],[50,150],[25,75]'"
    methods = "method=primal_dual,greedy,random devices=100 seed=range(10) time_limit_s=2"
    table = sweep(f"experiment=auction_methods {methods} {demands}", "auction")
    table = table.assign(most_saved=1 - 1 / table.cost_ratio)
    shown = "social_cost", "cost_ratio", "most_saved", "unmet", "bound_is_optimum"
    means(table, "draw.user_demand_mb method", *shown)
    for base in ("greedy", "random"):
        changes(table, "method", base, "social_cost", by="draw.user_demand_mb")


def auction_horizon():
    """The paper's 32 slots, and the share of winners counted over the horizon and in a slot."""
    own = "method=primal_dual seed=range(3)"
    table = sweep(f"experiment=auction_devices {own} slots=32", "auction")
    means(table, "devices", "unmeetable", "unmet", "cost_ratio")
    for keys in "slots=8", "slots=32":
        table = sweep(f"experiment=auction_quota {own} quota_mb=100,500 {keys}", "auction")
        table = table.assign(in_a_slot=table.wins / table.auction_slots / 250)
        means(table, "quota_mb", "social_cost", "winner_share", "in_a_slot", "unmeetable")


def deferral():
    table = sweep(
        "experiment=deferral_delay delay=1,1.25,3 method=mtc,muc time_limit_s=10", "deferral"
    )
    means(table, "method delay", "capacity", "capacity_reduction", "proven_gap")
    week = "topology.cells=101 traffic.days=7 seed=0 time_limit_s=45"
    table = sweep(f"experiment=deferral_delay delay=1.25,3 method=mtc,muc {week}", "deferral")
    means(table, "method delay", "capacity", "capacity_reduction", "proven_gap")
    online = "delay=1.25,2,3 online.headroom=0,0.05 time_limit_s=30"
    table = sweep(f"experiment=deferral_online {online}", "deferral")
    means(table, "method delay online.headroom", "dropped_share")
    for part in deferral_sources, deferral_history, deferral_days, deferral_rounded, deferral_long:
        part()


def deferral_history():
    axes = "online.history_days=1,4 day=4"
    table = sweep(f"experiment=deferral_g delay=2 time_limit_s=35 {axes}", "deferral")
    means(table, "online.history_days", "added_capacity", "g_capacity", "dropped_share")


def drawn_flows(seed, days, length):
    """19 sites, and the paper's number of flows on each, `length` times as long as by default."""
    sites = generate_sites("uniform", 19, spacing_m=STANDARD_SPACING_M, seed=seed)
    trace = deferring.generate_flows(sites, per_day=19 * 1400, days=days, seed=seed)
    return sites, replace(trace, size_s=length * trace.size_s)


def deferral_sources():
    """What moving and waiting each save, with short flows and with long ones."""
    ways = {
        "moving": {"delay": 1},
        "waiting": {"delay": 1.25, "coverage": "home"},
        "both": {"delay": 1.25},
    }
    rows = []
    for seed, length, way in product(range(3), (1, 8), ways):
        problem = deferring.build_problem(*drawn_flows(seed, 1, length), **ways[way])
        result, baseline = sized(problem, "mtc"), baseline_channels(problem).sum()
        saved = {"saved": 1 - result.capacity / baseline, "gap": result.gap}
        rows.append({"seed": seed, "length": length, "way": way} | saved)
    means(pd.DataFrame(rows), "length way", "saved", "gap")


def solved_days(seed, method, length):
    """Five days, each with its offline answer. The last is today."""
    whole = deferring.build_problem(*drawn_flows(seed, 5, length), delay=2)
    days = [whole.between(day * DAY_S, (day + 1) * DAY_S) for day in range(5)]
    return [(day, sized(day, method)) for day in days]


def sized(problem, method):
    gap = {"gap": 0.1} if method == "mtc" else {}
    return deferring.solve(problem, method=method, time_limit_s=3, **gap)


def shifted_copy(problem, spread_s, rng):
    """The same flows, each up to `spread_s` later."""
    flows, by = problem.flows, rng.uniform(0, spread_s, len(problem.flows)).round(3)
    flows = replace(flows, arrival=flows.arrival + by, deadline=flows.deadline + by)
    return replace(problem, flows=flows)


def g_rows(seed, method, today, histories):
    """Each history's g-capacity over today's offline one, and over its own busiest day's."""
    problem, offline = today
    for name, days in histories.items():
        g = sized(deferring.problem_of(deferring.indicators(days), problem), method)
        yield {
            "seed": seed,
            "history": name,
            "offline": offline.capacity,
            "offline_gap": offline.gap,
            "over_today": g.capacity / offline.capacity - 1,
            "over_busiest": g.capacity / max(result.capacity for _, result in days) - 1,
        }


def online_rows(seed, today, past):
    """The rules on today's offline capacities and on fewer, with a true and a perfect history."""
    problem, offline = today
    real, perfect = deferring.indicators(past), deferring.indicators([today])
    rules = ("po", "po", None), ("sog", "sog", real), ("sol", "sol", real)
    for headroom in -0.2, 0, 0.05:
        run = partial(deferring.solve, problem, capacities=with_headroom(offline, headroom))
        for name, method, history in (*rules, ("sog on today", "sog", perfect)):
            dropped = 100 * len(run(method=method, history=history).dropped) / len(problem.flows)
            yield {"seed": seed, "headroom": headroom, "rule": name, "dropped_percent": dropped}


def history_trial(method, seeds, length=1, spreads_s=()):
    capacities, drops = [], []
    for seed in range(seeds):
        *past, today = solved_days(seed, method, length)
        histories = {"today": [today], "2 days": past[-2:], "4 days": past}
        for spread_s in spreads_s:
            rng = stream(seed, "shifts")
            copies = [shifted_copy(today[0], spread_s, rng) for _ in past]
            histories[f"4 copies within {spread_s} s"] = [(c, sized(c, method)) for c in copies]
        capacities += g_rows(seed, method, today, histories)
        drops += online_rows(seed, today, past)
    print(f"\n{method}, flows {length} times as long, {seeds} seeds")
    means(pd.DataFrame(capacities), "history", *list(capacities[0])[2:])
    means(pd.DataFrame(drops), "headroom rule", "dropped_percent")
    differences(pd.DataFrame(drops), "rule", "po", "dropped_percent", by="headroom")


def deferral_days():
    """Days drawn apart, against days that repeat today's flows with small shifts."""
    history_trial("mtc", 5, spreads_s=(1, 60))


def deferral_rounded():
    """With the paper's own capacities: the LP's, each rounded up."""
    history_trial("mtc_rounded", 5)


def deferral_long():
    """With many flows at once. The paper gives the number of its flows, but not their lengths."""
    history_trial("mtc", 5, length=8)


def hetnet():
    calibration = (
        "study=hetnet method=pf topology.cells=19 steps=1060 load=0.09,0.1,0.11 seed=100,101,102"
    )
    means(sweep(calibration, "hetnet"), "load", "failure_share_viral_down")
    for part in hetnet_small, hetnet_order, hetnet_paper, hetnet_bands, hetnet_half:
        part()


def hetnet_small():
    """On seeds that no rule was designed on."""
    small = "study=hetnet topology.cells=3 load=0.1"
    methods = "method=pf,adp,deadline adp.d2d=uplink adp.grant=round_robin,fill"
    table = sweep(f"{small} {methods} seed=range(200,210)", "hetnet")
    changes(table, "scheduler", "pf", *TOTALS, *BLOCKS)
    means(table, "scheduler", *FAILURES, "solve_seconds")
    cheaper = "method=adp adp.d2d=uplink adp.hold_steps=1,10 adp.weight_levels=10,4"
    table = sweep(f"{small} {cheaper} seed=range(200,205)", "hetnet")
    changes(table, "scheduler", "adp uplink 1 10", *TOTALS, "solve_seconds")
    means(table, "scheduler", *FAILURES)
    table = sweep(f"{small} adp.weight_levels=10,20 seed=range(5)", "hetnet")
    changes(table, "adp.weight_levels", 10, "bits", "cost")
    table = sweep("experiment=hetnet_symmetric topology.cells=3", "hetnet")
    changes(table, "adp.d2d", "uplink", "bits", "cost")
    table = sweep(f"{small} steps=1100 adp.search_period=1,50 seed=range(3)", "hetnet")
    changes(table, "adp.search_period", 1, "bits", "cost", "solve_seconds")
    means(table, "adp.search_period", "failure_share_viral_down")


def hetnet_order():
    """Whether videos fail under `adp` because it serves requests by their age."""
    rules = "adp.d2d=uplink adp.urgent=false,true adp.grant=round_robin,fill"
    table = sweep(f"study=hetnet topology.cells=3 load=0.1 {rules} seed=range(200,205)", "hetnet")
    means(table, "adp.grant adp.urgent", *FAILURES)


def hetnet_paper():
    table = sweep("experiment=hetnet_paper seed=0", "hetnet")
    means(table, "method", *TOTALS, *FAILURES, "solve_seconds", "schedules_per_search")


def hetnet_bands():
    table = sweep("experiment=hetnet_bands adp.d2d=downlink,uplink", "hetnet")
    changes(table, "scheduler", "pf", *TOTALS, *BLOCKS)
    shown = table.filter(regex="^(failure_share|median_ms|block_bits|bits|joules|solve_seconds)")
    means(table, "scheduler", *shown)
    mix = "bits_d2d", "bits_micro", "joules_micro"
    changes(table[table.method == "adp"], "adp.d2d", "uplink", *TOTALS, *mix)


def hetnet_half():
    table = sweep("experiment=hetnet_half seed=range(3)", "hetnet")
    changes(table, "micros_per_cell", 4, *TOTALS, "bits_d2d", "bits_ebook", by="scheduler")


if __name__ == "__main__":
    for study in sys.argv[1:] or ["balance", "routing", "auction", "deferral", "hetnet"]:
        globals()[study]()
