"""What tells rows apart: a cell's site, and the columns behind rows that seem repeated."""

from collections.abc import Sequence

import numpy as np

from d2dcore.arrays import Bools, Ints
from d2dcore.tables import names
from d2dcore.tables.column import Column, clean
from d2dcore.tables.counters import Measure, meaning_of
from d2dcore.tables.table import Table

MOST_COMPARED = 200
"""Pairs of repeated rows, in the search for what tells them apart."""


def site_column(table: Table, cell: Column) -> Column | None:
    """The column that names each cell's site, unless the ids are those of sites themselves."""
    site = table.optional("site")
    if site is None or site.name == cell.name:
        return None
    # A site's number, like a cell's, may be unique only within its operator.
    operator = table.optional("operator")
    if operator is not None and len(operator.labels[1]) > 1:
        return site.prefixed(operator)
    return site


def sites_of_cells(site: Column, cell: Ints, keep: Bools, cells: int) -> list[str] | None:
    """For each cell's number, its site or "". None, with a doubt, if a cell has two."""
    codes, labels = site.labels
    rows = np.flatnonzero(keep & site.filled())
    own = np.full(cells, -1)
    own[cell[rows]] = codes[rows]
    if (other := own[cell[rows]] != codes[rows]).any():
        where = site.place(int(rows[other.argmax()])).removeprefix(f"{site.reading.path}, ")
        site.reading.doubt(f"{site.name} is not used as the site: the cell in {where} has two")
        return None
    return [labels[code] if code >= 0 else "" for code in own]


def advice_on_repeats(
    pairs: Ints, cell: Column, time: Column, spare: Sequence[Column]
) -> tuple[str, bool]:
    """The end of a message about rows that agree in cell and time, and whether they are surely not
    repeats. `pairs` is [pair, 2], and `spare` holds the table's unused columns."""
    reading, pairs = cell.reading, pairs[:: -(-len(pairs) // MOST_COMPARED)]
    differing = [column for column in spare if _is_label(column) and _differs(column, pairs)]
    for roles, setting in (
        (("hour", "minute", "time", "date"), f"time_column={time.name}+{{}}"),
        (("site", "scope", "operator"), f"cell_column={{}}+{cell.name}"),
        (("cell",), f"cell_column={cell.name}+{{}}"),
    ):
        for column in differing:
            if any(names.suggests(column.name, role) for role in roles):
                advice = reading.advice(setting.replace("{}", column.name))
                return f", but they differ in {column.name}{advice}", True
    merging = reading.advice("repeats=sum, mean or max")
    if not differing:
        return merging, False
    name = differing[0].name
    apart = reading.advice(f"cell_column={name}+{cell.name} if that tells cells apart")
    return (
        f", and they differ in {name}{apart}{merging} only if it splits one cell's traffic",
        False,
    )


def _is_label(column: Column) -> bool:
    """Text or a few whole numbers, and not another counter."""
    if any(names.suggests(column.name, role) for role in ("site", "cell", "hour", "minute")):
        return not any("." in value and value[0].isdecimal() for value in column.sample[:1])
    if meaning_of(column.name).measure is not Measure.UNKNOWN and "id" not in names.words(
        column.name
    ):
        return False
    return not any(
        value.replace(",", ".").replace(".", "", 1).isdecimal() and not value.isdecimal()
        for value in column.sample
    )


def _differs(column: Column, pairs: Ints) -> bool:
    one, other = (map(clean, column.values.take(rows).to_pylist()) for rows in pairs.T)
    return 2 * sum(a != b for a, b in zip(one, other, strict=True)) > len(pairs)
