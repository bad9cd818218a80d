"""Which columns of a traffic table hold its volume, its directions and its PRB utilisation."""

from dataclasses import dataclass

from d2dcore.tables import names
from d2dcore.tables.column import Column, joined
from d2dcore.tables.counters import Meaning, Measure, meaning_of
from d2dcore.tables.numbers import holds_numbers
from d2dcore.tables.table import Table

VAGUE = ("load", "usage", "value")
"""Usual names of a volume, which yield to a column that says what it counts."""
DIRECTIONS = {"down": "downlink", "up": "uplink"}


@dataclass(frozen=True)
class Counters:
    """Each role's columns. A role that the table lacks is left out."""

    volume: list[Column]
    """To be added up."""
    others: dict[str, list[Column]]
    """`downlink` and `uplink` to be added up; `prb_downlink` and `prb_uplink` as one column of
    shares, or as two of the blocks used and available."""


def meaning(column: Column) -> Meaning:
    return meaning_of(f"{column.name} {column.unit}".strip())


def counters_of(table: Table, others: list[Column]) -> Counters:
    """`others` are the columns that are neither ids nor times."""
    volume = _volume(table, others)
    found = {}
    for direction, role in DIRECTIONS.items():
        within = [column for column in volume if meaning(column).direction == direction]
        beside = _best(
            [column for column in _data(others) if meaning(column).direction == direction]
        )
        if not table.declined(role):
            found[role] = table.chosen(role) or within or (beside if len(beside) == 1 else [])
        if not table.declined(f"prb_{role}"):
            found[f"prb_{role}"] = table.chosen(f"prb_{role}") or _blocks(others, direction)
    return Counters(volume, {role: columns for role, columns in found.items() if columns})


def named_volumes(table: Table) -> list[Column]:
    """Those that the user, or a usual name, calls the volume."""
    if chosen := table.chosen("volume") or [*table.chosen("downlink"), *table.chosen("uplink")]:
        return chosen
    data = _data(table.columns)
    directed = _best([column for column in data if meaning(column).direction])
    totals = table.all_named(("total",)) if directed else []
    usual = [
        c for c in table.all_named(names.ROLES["volume"]) if meaning(c).measure is not Measure.OTHER
    ]
    exact = [column for column in usual if column.name.casefold() == "volume"]
    if len(exact) == 1:
        return exact
    if any(names.key(column.name) not in VAGUE and holds_numbers(column) for column in data):
        usual = [column for column in usual if names.key(column.name) not in VAGUE]
    whole = _best([column for column in data if holds_numbers(column)])
    if directed and whole and _rank(directed[0]) > _rank(whole[0]):
        directed = []
    return usual or totals or directed


def _volume(table: Table, others: list[Column]) -> list[Column]:
    found, reading = named_volumes(table), table.reading
    if any(table.chosen(role) for role in ("volume", *DIRECTIONS.values())):
        return found
    numeric = [column for column in others if holds_numbers(column)]
    hinted = _best(_data(numeric))
    unknown = [column for column in numeric if meaning(column).measure is Measure.UNKNOWN]
    by_name, found = bool(found or hinted), found or hinted or unknown or numeric
    if sorted(meaning(column).direction or "" for column in found) == ["down", "up"] and by_name:
        advice = reading.advice("volume_column to use one")
        reading.doubt(f"the volume is {joined(found, '').name}{advice}")
        return found
    if len(found) != 1:
        problem = "several columns may be the volume" if found else "no column of volumes"
        table.lacks(problem, "volume_column", found)
    (column,), advice = found, reading.advice("volume_column if that is wrong")
    if meaning(column).measure not in (Measure.DATA, Measure.UNKNOWN):
        reading.doubt(f"{column.name} does not count data, but is taken as the volume{advice}")
    elif meaning(column).is_part:
        reading.doubt(f"{column.name} is taken as the volume, but may be only a part{advice}")
    elif not by_name:
        reading.doubt(f"{column.name} is taken as the volume{advice * (len(numeric) > 1)}")
    return found


def _data(columns: list[Column]) -> list[Column]:
    return [column for column in columns if meaning(column).measure is Measure.DATA]


def _rank(column: Column) -> tuple[bool, bool]:
    return meaning(column).is_part, meaning(column).is_rate


def _best(columns: list[Column]) -> list[Column]:
    """A whole counter beats a part of one, and a volume beats a rate."""
    least = min(map(_rank, columns), default=None)
    return [column for column in columns if _rank(column) == least]


def _blocks(columns: list[Column], direction: str) -> list[Column]:
    """A share without a direction is taken as the downlink's, which is what limits most cells."""

    def of(measure: Measure) -> list[Column]:
        own = [c for c in columns if meaning(c).measure is measure and not meaning(c).is_part]
        directed = [column for column in own if meaning(column).direction == direction]
        return directed or [c for c in own if direction == "down" and not meaning(c).direction]

    shares, used, available = map(of, (Measure.PRB_SHARE, Measure.PRB_USED, Measure.PRB_AVAILABLE))
    if len(shares) > 1:
        advice = shares[0].reading.advice(f"prb_{DIRECTIONS[direction]}_column if that is wrong")
        shares[0].reading.doubt(f"{shares[0].name} is taken as the PRB utilisation{advice}")
    return shares[:1] or (used + available if len(used) == len(available) == 1 else [])
