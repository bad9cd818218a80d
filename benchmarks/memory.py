"""Peak memory, in a process of its own."""

import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path


def with_peak_mb(function, *arguments):
    """The function's value, and the largest resident size of the process that ran it."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, function, arguments).result()


def _measure(function, arguments):
    value = function(*arguments)
    # ru_maxrss would include the parent's size, which survives exec.
    peak_kb = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    return value, int(peak_kb) / 1024
