"""Peak memory, in a process of its own."""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor


def with_peak_mb(function, *arguments):
    """The function's value, and the largest resident size of the process that ran it."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, function, arguments).result()


def _measure(function, arguments):
    value = function(*arguments)
    return value, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
