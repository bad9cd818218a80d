"""Traffic with the statistics that Deng et al. (2015) give for their private trace."""

import math

import numpy as np

from d2dcore.errors import InputError
from d2dcore.limits import FEWER_CELLS, MAX_SAMPLES, require_within
from d2dcore.network import Sites
from d2dcore.seeds import stream
from d2dcore.traffic.trace import DAY_S, Traffic

STEP_S = 900
SAMPLES_PER_DAY = DAY_S // STEP_S
MEDIAN_VOLUME_MBIT = 1_000.0
CELL_SIZE_SIGMA = 0.5
PEAK_HOUR = 15.0
# These three are fitted to the trace's statistics alone: mean load 25% of a cell's daily peak,
# 90% of cells under 40%, correlation between cells 0.18.
DAILY_SWING = 0.9
PEAK_HOUR_SPREAD = 4.0
NOISE_SIGMA = (0.1, 0.9)


def require_few_samples(cells: int, days: int, key: str = "days") -> None:
    """`key` is what sets the number of days."""
    advice = f"lower {key}, or {FEWER_CELLS}"
    require_within(cells * days * SAMPLES_PER_DAY, MAX_SAMPLES, "samples of traffic", advice)


def generate_traffic(sites: Sites, *, days: int = 1, seed: int = 0) -> Traffic:
    """Draw synthetic traffic for the given sites.

    Each cell follows a daily cosine with its own size and peak hour, multiplied by log-normal
    noise.

    Args:
        sites: Each site gets one row of traffic, under the site's name.
        days: The length of the traffic. Raising it appends days and leaves the earlier ones alone.
        seed: Selects the cells' sizes, their peak hours and the noise.

    Returns:
        Volumes in Mbit for samples of 15 minutes, with shape `[sites, 96 * days]`.

    Raises:
        InputError: If `days` is less than 1, or there would be too many samples.
    """
    if days < 1:
        raise InputError("days must be at least 1")
    cells = len(sites)
    require_few_samples(cells, days)
    rng = stream(seed, "traffic")
    size_mbit = MEDIAN_VOLUME_MBIT * rng.lognormal(0, CELL_SIZE_SIGMA, (cells, 1))
    peak_hour = rng.normal(PEAK_HOUR, PEAK_HOUR_SPREAD, (cells, 1))
    sigma = rng.uniform(*NOISE_SIGMA, (cells, 1))
    hour = np.arange(days * SAMPLES_PER_DAY) * STEP_S / 3600
    daily = 1 + DAILY_SWING * np.cos(math.tau * (hour - peak_hour) / 24)
    noise = np.exp(sigma * rng.standard_normal((len(hour), cells)).T - sigma**2 / 2)
    return Traffic(sites.names, STEP_S, size_mbit * daily * noise)
