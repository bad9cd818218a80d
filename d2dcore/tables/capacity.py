"""Files of costs and capacity limits."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.errors import InputError
from d2dcore.tables.columns.numbers import numbers
from d2dcore.tables.columns.table import unique_names
from d2dcore.tables.formats.containers import read_table


@dataclass(frozen=True)
class CapacityTerms:
    path: Path
    rows: dict[str, tuple[int, float, float]]
    """For each name: its row in the file, cost and limit."""

    def for_cells(self, names: list[tuple[str, ...]]) -> tuple[Floats, Floats]:
        """Costs and limits, given all the names under which each cell may appear."""
        cell_of = {name: cell for cell, aliases in enumerate(names) for name in aliases}
        costs, limits, seen = np.ones(len(names)), np.full(len(names), np.inf), set()
        for name, (row, cost, limit) in self.rows.items():
            if name not in cell_of or cell_of[name] in seen:
                cause = "shares its site with an earlier row" if name in cell_of else "is unknown"
                raise InputError(f"{self.path}, row {row}: cell {name!r} {cause}")
            seen.add(cell := cell_of[name])
            costs[cell], limits[cell] = cost, limit
        return costs, limits


def read_capacity_terms(path: str | Path) -> CapacityTerms:
    """The columns `cell`, and `cost` or `capacity` or both. Empty means cost 1, or no limit."""
    table = read_table(path, "cost", "capacity")
    cell, cost, limit = (table.find(name) for name in ("cell", "cost", "capacity"))
    names = unique_names(table.column("cell") if cell is None else cell)
    if cost is None and limit is None:
        table.refuse("needs a column cost or capacity")
    costs, limits = np.ones(len(table)), np.full(len(table), np.inf)
    if cost is not None:
        cost.require((costs := numbers(cost, 1.0)) > 0, "must be positive")
    if limit is not None:
        limit.require((limits := numbers(limit, np.inf)) >= 0, "is negative")
    terms = zip(table.rows.tolist(), costs.tolist(), limits.tolist(), strict=True)
    return CapacityTerms(Path(path), dict(zip(names, terms, strict=True)))
