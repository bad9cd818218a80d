"""Runs the planners' experiments, prints their means and draws them.

    python -m benchmarks.questions FOLDER [KEY=VALUE ...]

The keys go to every experiment, for instance to name site and traffic files. The figure is
FOLDER/questions.png.
"""

import subprocess
import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from benchmarks.sweeps import D2D
from d2dcore.workflows.views.figures import BLUE, ORANGE

QUESTIONS = {
    "relays": ("relay_share", "peak_reduction", "Share of phones that relay"),
    "hops": ("max_hops", "peak_reduction", "Most D2D hops, at delay 5"),
    "link_kinds": ("link_kind", "peak_reduction", "Links allowed"),
    "urgent": ("urgent_share", "peak_reduction", "Share of demands that cannot wait"),
    "costs": ("capacity.cost_factor", "cost_reduction", "Cost at a third of the sites"),
    "limits": ("capacity.limit_factor", "kept", "Limit at a third of the sites / own peak"),
    "budget": ("relay_budget", "peak_reduction", "Overhead under a budget"),
    "regions": ("region_size", "peak_reduction", "Most cells in a region, of 194"),
    "causal": ("causal.headroom", "late_share_with_d2d", "Headroom over the past days' peaks"),
}
NAMES = {
    "peak_reduction": "Peak reduction",
    "cost_reduction": "Cost reduction",
    "kept": "Feasible networks",
    "late_share_with_d2d": "Late volume",
}


def run(folder, name, keys):
    command = [D2D, f"experiment={name}", *keys, "tracking=none", f"out={folder / name}"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    table = pd.read_csv(folder / name / "results.csv")
    return table.assign(kept=table.status != "infeasible")


def draw_causal(axes, table):
    means = table.groupby(["causal.history_days", "causal.headroom"]).mean(numeric_only=True)
    for (days, rows), style in zip(means.groupby(level=0), ("--", "-"), strict=True):
        for kind, label, colour in (("with", "D2D", BLUE), ("without", "no D2D", ORANGE)):
            late = rows[f"late_share_{kind}_d2d"].droplevel(0)
            axes.plot(late, style, marker="o", color=colour, label=f"{label}, {days} d of history")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(frameon=False, fontsize=8, handlelength=4)
    print(means[["peak_reduction", "late_share_with_d2d", "late_share_without_d2d"]].to_string())


def draw(axes, table, key, metric):
    groups = table.groupby(key, sort=False)
    means = groups.mean(numeric_only=True)
    x = means.overhead if key == "relay_budget" else means.index
    errors = None if metric == "kept" else groups[metric].sem()
    if key in ("link_kind", "region_size"):
        axes.bar(list(map(str, x)), means[metric], yerr=errors, color=BLUE, width=0.6)
    else:
        axes.errorbar(x, means[metric], errors, marker="o", color=BLUE, clip_on=False)
    if key == "relay_budget":
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    if key == "max_hops":
        axes.set_xticks(x)
    shown = [
        metric,
        "peak_reduction",
        "overhead",
        "proven_gap",
        "peak_without_d2d",
        "solve_seconds",
    ]
    print(means[list(dict.fromkeys(shown))].to_string())


if __name__ == "__main__":
    folder, keys = Path(sys.argv[1]), sys.argv[2:]
    figure = Figure(figsize=(11, 9), layout="constrained")
    for axes, (name, (key, metric, label)) in zip(
        figure.subplots(3, 3).flat, QUESTIONS.items(), strict=True
    ):
        table = run(folder, name, keys)
        if name == "causal":
            draw_causal(axes, table)
        else:
            draw(axes, table, key, metric)
        axes.set(title=f"experiment={name}", xlabel=label, ylabel=NAMES[metric], ylim=(0, None))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(folder / "questions.png", dpi=90)
