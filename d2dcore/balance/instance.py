"""A problem written out as a folder of three tables."""

from pathlib import Path

import numpy as np
import pandas as pd

from d2dcore.arrays import Floats
from d2dcore.balance.problem import Demands, Links, Problem, Users
from d2dcore.errors import InputError
from d2dcore.limits import MAX_DELAY_SLOTS, MAX_DEMANDS, MAX_LINKS, MAX_SLOT, MAX_USERS
from d2dcore.tables.table import Table, read_table

FILES = {"users.csv": MAX_USERS, "links.csv": MAX_LINKS, "demands.csv": MAX_DEMANDS}


def read_instance(folder: str | Path) -> Problem:
    """Read `users.csv` (user, cell, rate), `links.csv` (source, target, rate) and
    `demands.csv` (user, slot, delay, volume)."""
    if not Path(folder).is_dir():
        raise InputError(f"{folder}: not a folder holding {', '.join(FILES)}")
    users, links, demands = (_read(Path(folder) / name, most) for name, most in FILES.items())

    names = users.text("user")
    if names.empty:
        users.refuse("no users below the header")
    users.require(~names.duplicated().to_numpy(), "user", "appears twice")
    cell, cell_names = pd.factorize(users.text("cell"))

    source = links.lookup("source", names, "users.csv")
    target = links.lookup("target", names, "users.csv")
    links.require(source != target, "target", "is also the link's source")
    repeated = pd.Series(source * len(names) + target).duplicated().to_numpy()
    links.require(~repeated, "target", "is linked from this source in an earlier row")

    volume = demands.numbers("volume")
    demands.require(volume >= 0, "volume", "is negative")
    return Problem(
        Users(cell, _rates(users)),
        Links(source, target, _rates(links)),
        Demands(
            demands.lookup("user", names, "users.csv"),
            demands.whole_numbers("slot", 0, MAX_SLOT),
            demands.whole_numbers("delay", 1, MAX_DELAY_SLOTS),
            volume,
        ),
        tuple(cell_names),
        tuple(names),
    )


def _read(path: Path, most_rows: int) -> Table:
    table = read_table(path)
    if len(table.frame) > most_rows:
        table.refuse(f"{len(table.frame):,} rows; the limit is {most_rows:,}")
    return table


def _rates(table: Table) -> Floats:
    rate = table.numbers("rate")
    table.require(np.greater(rate, 0), "rate", "must be positive")
    return rate
