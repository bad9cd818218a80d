"""A problem written out as a folder of three tables."""

from pathlib import Path

from d2dcore.arrays import Floats
from d2dcore.balance.problem import Demands, Links, Problem, Users
from d2dcore.errors import InputError
from d2dcore.files import BALANCE_TABLES, tables_in
from d2dcore.limits import MAX_DELAY_SLOTS, MAX_DEMANDS, MAX_LINKS, MAX_SLOT, MAX_USERS
from d2dcore.tables.columns.numbers import numbers, whole_numbers
from d2dcore.tables.columns.table import Table, lookup, require_no_repeats, unique_names
from d2dcore.tables.formats.containers import read_table


def read_instance(folder: str | Path) -> Problem:
    """Read a problem whose users, links and demands are written out as three tables.

    Args:
        folder: A folder with the tables `users` (columns user, cell, rate), `links` (source,
            target, rate) and `demands` (user, slot, delay, volume). Users and cells go by name, and
            slots count from 0. `Users`, `Links` and `Demands` explain the columns.

    Returns:
        The problem, in the units of the tables.

    Raises:
        InputError: If a table cannot be used. The message names the file, the row and the cause.
    """
    if not Path(folder).is_dir():
        raise InputError(f"{folder}: not a folder holding the tables {', '.join(BALANCE_TABLES)}")
    user_path, link_path, demand_path = tables_in(folder, BALANCE_TABLES)
    users = read_table(user_path, "user", "rate", most_rows=MAX_USERS)
    links = read_table(link_path, "source", "target", "rate", most_rows=MAX_LINKS)
    demands = read_table(demand_path, "user", "slot", "delay", most_rows=MAX_DEMANDS)

    names = unique_names(users.column("user"))
    if not names:
        users.refuse("no users below the header")
    homes = users.column("cell")
    homes.require(homes.filled(), "is empty")
    cell, cell_names = homes.labels

    targets = links.column("target")
    source, target = (lookup(c, names, user_path.name) for c in (links.column("source"), targets))
    targets.require(source != target, "is also the link's source")
    require_no_repeats(
        targets, source * len(names) + target, "is linked from this source in an earlier row"
    )

    volume = numbers(demands.column("volume"))
    demands.column("volume").require(volume >= 0, "is negative")
    return Problem(
        Users(cell, _rates(users)),
        Links(source, target, _rates(links)),
        Demands(
            lookup(demands.column("user"), names, user_path.name),
            whole_numbers(demands.column("slot"), 0, MAX_SLOT),
            whole_numbers(demands.column("delay"), 1, MAX_DELAY_SLOTS),
            volume,
        ),
        tuple(cell_names),
        tuple(names),
    )


def _rates(table: Table) -> Floats:
    rate = numbers(table.column("rate"))
    table.column("rate").require(rate > 0, "must be positive")
    return rate
