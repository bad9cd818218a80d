"""Run the sweeps of docs/reproduction.md in this folder, and print its figures.

Name studies to run only those. Finished points are reused.
"""

import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.sweeps import D2D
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


def auction():
    means(sweep("experiment=auction_one_slot", "auction"), "reading devices", "cost_ratio")
    loose = "devices=100 draw.user_demand_mb=9999 draw.station_share=1 seed=range(15)"
    means(sweep(f"experiment=auction_one_slot {loose}", "auction"), "reading", "cost_ratio")
    table = sweep(
        "experiment=auction_methods method=primal_dual,greedy,random seed=range(10)", "auction"
    )
    means(table, "method devices", "social_cost", "cost_ratio")
    for base in ("greedy", "random"):
        changes(table, "method", base, "social_cost", by="devices")
    for name, axis in (("devices", "devices"), ("quota", "quota_mb")):
        table = sweep(f"experiment=auction_{name} method=primal_dual seed=range(3)", "auction")
        means(table, axis, "social_cost", "cost_ratio", "winner_share", "unmet", "unmeetable")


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
    deferral_history()


def deferral_history():
    axes = "traffic.flows_per_cell_day=50,1400 online.history_days=1,4 day=4"
    table = sweep(f"experiment=deferral_g delay=2 time_limit_s=35 {axes}", "deferral")
    by = "traffic.flows_per_cell_day online.history_days"
    means(table, by, "added_capacity", "g_capacity", "dropped_share")


def hetnet():
    calibration = (
        "study=hetnet method=pf topology.cells=19 steps=1060 load=0.09,0.1,0.11 seed=100,101,102"
    )
    means(sweep(calibration, "hetnet"), "load", "failure_share_viral_down")
    for part in hetnet_small, hetnet_paper, hetnet_bands, hetnet_half:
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
    table = sweep("experiment=hetnet_half adp.grant=fill energy.radiated_by=each", "hetnet")
    changes(table, "micros_per_cell", 4, *TOTALS, "bits_d2d", "bits_ebook", by="scheduler")


if __name__ == "__main__":
    for study in sys.argv[1:] or ["balance", "routing", "auction", "deferral", "hetnet"]:
        globals()[study]()
