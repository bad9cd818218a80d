"""The largest inputs accepted. Past them, a quick refusal beats running out of memory."""

from d2dcore.errors import InputError

MAX_CELLS = 50_000
MAX_USERS = 1_000_000
MAX_LINKS = 20_000_000
MAX_DEMANDS = 50_000_000
MAX_DELAY_SLOTS = 1_000
MAX_SLOT = 10**12
MAX_SAMPLES = 100_000_000
MAX_PLAIN_VARIABLES = 20_000_000
MAX_POINTS = 100_000
MAX_FILE_BYTES = 2 * 1024**3
MAX_GAINS = 50_000_000
MAX_FLOWS = 20_000_000
MAX_BIDS = 5_000_000
MAX_HETNET_NODES = 15_000
MAX_CELL_SAMPLES = 30_000_000
MAX_OPEN_SHARES = 1_000_000_000
MAX_SPOTS = 40_000_000
MAX_STATION_SLOTS = 10_000_000
MAX_STATION_DAYS = 5_000_000
MAX_POSITIONS = 50_000_000

# These bound time and not memory. Each stands for two or three minutes of building.
MAX_RELAY_PAIRS = 2_500_000_000
MAX_PATH_LOSSES = 2_000_000_000
MAX_WAYPOINTS = 10_000_000

FEWER_CELLS = "take fewer cells with topology.cells or select.cells"


def require_within(count: float, limit: int, what: str, advice: str) -> None:
    """Raise `InputError` above the limit. A count that is a float is given as an estimate."""
    if count > limit:
        size = f"about {float(f'{count:.3g}'):,.0f}" if isinstance(count, float) else f"{count:,}"
        raise InputError(f"there would be {size} {what}, and the limit is {limit:,}; {advice}")


def require_few_cells(count: int) -> None:
    require_within(count, MAX_CELLS, "cells", FEWER_CELLS)
