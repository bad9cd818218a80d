"""Whole commands by the wall clock, start-up included. Name parts to run only those."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.reporting import print_header, print_machine, print_row
from benchmarks.routing import solved

D2D = str(Path(sys.executable).with_name("d2d"))
STOCK = (
    sys.executable,
    "-m",
    "benchmarks.stock_hydra",
    "hydra/launcher=basic",
    "hydra/sweeper=basic",
)
POINTS, ROUNDS = 80, 3
TRIVIAL = ("topology=ring", "topology.cells=3", "delay=2", "report=false")


class Cost(NamedTuple):
    wall_s: float
    driver_mb: float
    driver_cpu_s: float
    logger_cpu_s: float


def measure(folder, *command):
    start_s = time.monotonic()
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = psutil.Popen(command, cwd=folder, env=environment, **quiet)
    driver_mb = driver_cpu_s = logger_cpu_s = 0
    logger = None
    while process.poll() is None:
        with suppress(psutil.Error):
            driver_mb = max(driver_mb, process.memory_info().rss / 2**20)
            driver_cpu_s = sum(process.cpu_times()[:2])
            if logger:
                logger_cpu_s = sum(logger.cpu_times()[:2])
            elif time.monotonic() - start_s < 20:
                logger = next((c for c in process.children() if "logger" in str(c.cmdline())), None)
        time.sleep(0.1)
    assert process.returncode == 0, command
    return Cost(time.monotonic() - start_s, driver_mb, driver_cpu_s, logger_cpu_s)


def fresh(*command):
    with tempfile.TemporaryDirectory() as folder:
        return measure(folder, *command)


def workers():
    """Beside the same points in bare processes, which is all that the machine allows."""
    # Without MLflow: on two cores its logger would run for free beside one worker, but not two.
    sweep = (
        D2D,
        "study=routing",
        "anneal.runs=48",
        f"seed=range({POINTS})",
        "tracking=none",
        "report=false",
    )
    print_header("Round", "One worker", "Two workers", "Ratio", "Ratio of bare processes")
    for round_ in range(1, ROUNDS + 1):
        one_s, two_s = (fresh(*sweep, f"executor.workers={count}").wall_s for count in (1, 2))
        ratios = f"{one_s / two_s:.2f}", f"{bare_s(1) / bare_s(2):.2f}"
        print_row(round_, f"{one_s:.0f} s", f"{two_s:.0f} s", *ratios)


def bare_s(processes):
    with multiprocessing.get_context("spawn").Pool(processes, solved, (0,)) as pool:
        pool.map(solved, range(4), chunksize=1)
        start_s = time.monotonic()
        pool.map(solved, range(24), chunksize=1)
        return time.monotonic() - start_s


def overhead(counts=(1_000, 10_000)):
    print_header(
        "Points", "Time", "For a point", "Again", "Driver memory", "Driver CPU", "Logger CPU"
    )
    for count in counts:
        with tempfile.TemporaryDirectory() as folder:
            first, again = (
                measure(folder, D2D, *TRIVIAL, f"seed=range({count})") for _ in range(2)
            )
        each = (first.wall_s, first.driver_cpu_s, first.logger_cpu_s)
        wall, driver, logger = (f"{1000 * seconds / count:.1f} ms" for seconds in each)
        memory = f"{first.driver_mb:.0f} MB"
        print_row(
            f"{count:,}",
            f"{first.wall_s:.0f} s",
            wall,
            f"{again.wall_s:.1f} s",
            memory,
            driver,
            logger,
        )
        if count == 1_000:
            stock = fresh(*STOCK, *TRIVIAL, f"seed=range({count})").wall_s
            print_row(
                "1,000, stock Hydra", f"{stock:.0f} s", f"{1000 * stock / count:.1f} ms", *[""] * 4
            )


if __name__ == "__main__":
    print_machine()
    fresh(D2D, *TRIVIAL, "tracking=none", "executor=inline")
    fresh(D2D, "study=routing", "tracking=none", "executor=inline")
    for part in sys.argv[1:] or ["workers", "overhead"]:
        {"workers": workers, "overhead": overhead, "thousand": lambda: overhead([1_000])}[part]()
