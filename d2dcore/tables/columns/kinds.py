"""Whether a table holds sites, traffic or flows, and choosing among several tables by that."""

from d2dcore.errors import InputError
from d2dcore.tables.columns.numbers import holds_numbers
from d2dcore.tables.columns.table import Table
from d2dcore.tables.columns.time_columns import find_time
from d2dcore.tables.meaning.positions import has_positions
from d2dcore.tables.meaning.shapes import has_periods
from d2dcore.tables.meaning.volumes import named_volumes
from d2dcore.tables.reading import Reading

SITES, TIMED = "sites", "traffic or flows"


def sure_kind(table: Table) -> str | None:
    """`SITES` or `TIMED`, or None if it has neither positions nor times. It raises no doubt."""
    table = table.read_by(Reading(table.reading.path, table.reading.options, quiet=True))
    try:
        time, timely = find_time(table)
        periods = has_periods(table)
        if has_positions(table) and not periods:
            cell = table.finest_id()
            is_listed_once = cell is not None and len(cell.distinct[1]) == len(cell)
            repeats = time is not None and len(time.distinct[1]) < len(time)
            by_time = named_volumes(table) or (repeats and cell is None)
            is_timed = time is not None and by_time and not is_listed_once
            return TIMED if is_timed or table.reading.options.step_s else SITES
    except InputError:
        return None
    has_values = len(timely) > 1 or any(map(holds_numbers, table.besides(timely)))
    return TIMED if periods or (time is not None and has_values) else None


def of_one_kind(tables: list[Table], reading: Reading) -> list[Table]:
    """Those of the kind that `reading` wants, where a folder or an archive holds several kinds.

    A table of no sure kind stays if it has numbers, so that a damaged one is refused.
    """
    if len({tuple(column.name for column in table.columns) for table in tables}) == 1:
        return tables
    kinds = [sure_kind(table) for table in tables]
    wanted = reading.wanted or (TIMED if TIMED in kinds else SITES)
    if wanted not in kinds:
        return tables
    kept = [
        kind == wanted or (kind is None and any(map(holds_numbers, table.columns[1:])))
        for table, kind in zip(tables, kinds, strict=True)
    ]
    if others := [table.label for table, keep in zip(tables, kept, strict=True) if not keep]:
        listed = ", ".join(label.removeprefix(f"{reading.path}/") for label in others[:5])
        reading.doubt(f"left out tables that hold no {wanted}: {listed}")
    return [table for table, keep in zip(tables, kept, strict=True) if keep]
