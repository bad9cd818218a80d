"""Finding the table among titles, units, totals and blank rows."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from d2dcore.arrays import Bools, Ints
from d2dcore.errors import InputError
from d2dcore.tables.columns import names
from d2dcore.tables.columns.column import Column, clean
from d2dcore.tables.columns.numbers import NO_VALUE, share_of_numbers
from d2dcore.tables.columns.stamps import shape_of
from d2dcore.tables.columns.table import Table, place_of_row
from d2dcore.tables.reading import Reading

HEAD_ROWS = 60
FOOT_ROWS = 10
BLANKS = " \t\xa0\ufeff\x00\x1a"
_UNIT = re.compile(
    r"[(\[].*[)\]]|[kmgt]?i?b(its?|ytes?)?(/s|ps)?|deg(rees?)?|°|m|m?s|h|utc|units?|-|%|[kmg]?hz|ft",
    re.IGNORECASE,
)
Row = list[str]


def find_header(head: list[Row], reading: Reading, expected: Sequence[str]) -> tuple[int, bool]:
    """The position of the table's first row among a file's first rows; whether it is a header."""
    top, headed = _first_full_row(head, reading, expected)
    if headed or (reading.options.header_row is None and _numbers_its_columns(head[top:])):
        return top, True
    # Rows that lack their last values are data all the same.
    model = head[top] if top < len(head) else []
    while top and _begins_like(head[top - 1], model):
        top -= 1
    return top, False


def _numbers_its_columns(rows: list[Row]) -> bool:
    """Whether rising whole numbers, such as cells' ids, stand above rows of fractions."""
    if len(rows) < 2 or len(rows[0]) < 3 or not all(field.isdecimal() for field in rows[0]):
        return False
    numbers = [int(field) for field in rows[0]]
    return (
        numbers == sorted({*numbers})
        and sum("." in field for field in rows[1]) >= len(numbers) - 1 > 1
        and "." in rows[1][0]
    )


def _begins_like(row: Row, model: Row) -> bool:
    pairs = [
        (_kind(field), _kind(other)) for field, other in zip(row, model, strict=False) if field
    ]
    alike = all(kind == other or "none" in (kind, other) for kind, other in pairs)
    return len(pairs) > 1 and alike and any(kind in ("number", "time") for kind, _ in pairs)


def _first_full_row(head: list[Row], reading: Reading, expected: Sequence[str]) -> tuple[int, bool]:
    filled = [sum(map(bool, row)) for row in head]
    usual = usual_count(filled)
    first_full = next((at for at, n in enumerate(filled) if n >= max(2, usual - 1)), 0)
    if (given := reading.options.header_row) is not None:
        return (given - 1, True) if given else (first_full, False)
    chosen = [v for k, v in vars(reading.options).items() if k.endswith("_column") and v]
    parts = (names.key(part) for text in chosen for part in (text, *text.split("+")))
    known = names.KNOWN | {*expected} | {part for part in parts if not part.isdecimal()}
    scores = [len({names.key(field) for field in row[:40]} & known) for row in head]
    fitting = [
        at
        for at, score in enumerate(scores)
        if (score > 1 and 2 * filled[at] > usual) or (score and filled[at] >= usual)
    ]
    if fitting:
        best = max(fitting, key=lambda at: (filled[at] >= usual, scores[at], -at))
        # A known word in a row of data, far below the top, makes no header.
        if not any(_holds_data(row, usual) for row in head[:best][-3:]) or scores[best] > 1:
            return best, True
    for at in range(first_full, min(first_full + 5, len(head))):
        if filled[at] >= max(2, usual - 1) and _heads(head[at], head[at + 1 :]):
            later = head[at + 1] if at + 1 < len(head) else []
            if not (filled[at] < usual and _heads(later, head[at + 2 :])):
                return at, True
        elif filled[at] >= usual:
            return at, False
    return first_full, False


def usual_count(counts: list[int]) -> int:
    """The count that accounts for most fields, so that short title rows do not outvote data."""
    rows = Counter(counts)
    return max(rows, key=lambda count: (rows[count] * count, count), default=0)


def _holds_data(row: Row, usual: int) -> bool:
    return sum(map(bool, row)) >= usual and any(_kind(field) != "text" for field in row if field)


def _kind(field: str) -> str:
    if field.lower() in NO_VALUE:
        return "none"
    return "number" if share_of_numbers([field]) else "time" if shape_of([field]) else "text"


def _heads(row: Row, below: list[Row]) -> bool:
    """Whether a row differs in kind from the columns below it."""
    # Among numbers, one text is an id. Only a time can head a column beside numeric names.
    numeric = any(_kind(field) == "number" for field in row[:12])
    for at, field in enumerate(row[:12]):
        kinds = Counter(_kind(other[at]) for other in below[:8] if at < len(other) and other[at])
        usual = kinds.most_common(1)[0][0] if kinds else "text"
        telling = usual == "time" or (usual == "number" and not numeric)
        if telling and _kind(field) not in (usual, "none"):
            return True
    corner = bool(row) and not row[0] and all(row[1:])
    return corner and all(other[0] for other in below[:8] if any(other))


def make_table(
    label: str,
    stem: str,
    header: Row | None,
    values: list[pa.ChunkedArray],
    rows: Ints,
    reading: Reading,
    separator: str | None = None,
) -> Table:
    """From the rows below the header, without those that hold no data."""
    titles = [*(header or []), *[""] * len(values)][: len(values)]
    keep = ~_rows_like(values, [[""] * len(values), *([header] if header else [])])
    units = _take_units(values, keep, reading) if header else [""] * len(values)
    _drop_footer(values, rows, keep, reading)
    if not keep.all():
        values, rows = [column.filter(pa.array(keep)) for column in values], rows[keep]
    place = partial(place_of_row, label, rows)
    columns = [
        Column(title or f"column {number}", column, place, reading, separator, unit)
        for number, (title, column, unit) in enumerate(zip(titles, values, units, strict=True), 1)
    ]
    while columns and not titles[len(columns) - 1] and not columns[-1].filled().any():
        columns.pop()
    if not columns:
        raise InputError(f"{label}: the file is empty")
    return Table(label, stem, columns, rows, header is not None, reading)


def _rows_like(values: list[pa.ChunkedArray], patterns: list[Row]) -> Bools:
    """The rows that equal any of these, but for blanks round their fields."""
    found = np.zeros(len(values[0]) if values else 0, bool)
    if not values:
        return found
    # Comparing costs far less than trimming every value.
    padded = pc.or_(pc.less(values[0], "!"), pc.greater(values[0], "\x7f")).to_numpy()
    for pattern in patterns:
        alike = pc.starts_with(values[0], pattern[0]).to_numpy() if pattern[0] else False
        rows = np.flatnonzero(padded | alike)
        for column, text in zip(values, pattern, strict=False):
            if not len(rows):
                break
            rows = rows[pc.equal(pc.utf8_trim(column.take(rows), BLANKS), text).to_numpy()]
        found[rows] = True
    return found


def _fields(values: list[pa.ChunkedArray], at: int) -> Row:
    return [clean(column[int(at)].as_py()) for column in values]


def _take_units(values: list[pa.ChunkedArray], keep: Bools, reading: Reading) -> Row:
    """Each column's unit, from a first row that holds nothing else. That row is not kept."""
    first = _fields(values, int(keep.argmax())) if keep.sum() > 1 else []
    # Nokia puts each counter's code there, and nothing under the ids and times.
    has_codes = not any(first[:2]) and all(_kind(text) == "text" for text in first if text)
    if not (any(first) and (has_codes or all(_UNIT.fullmatch(text) for text in first if text))):
        return [""] * len(values)
    keep[keep.argmax()] = False
    reading.facts["units"] = list(filter(None, first))
    return first


def _drop_footer(values: list[pa.ChunkedArray], rows: Ints, keep: Bools, reading: Reading) -> None:
    kept = range(len(keep)) if keep.all() else np.flatnonzero(keep)
    for at in kept[:0:-1][:FOOT_ROWS]:
        row = list(filter(None, _fields(values, at))) or [""]
        # A cell that is called Total has more rows than this one.
        total = names.key(row[0]) in names.TOTALS and not any(
            pc.sum(pc.equal(column, row[0])).as_py() > 1 for column in values[:3]
        )
        if not (total or (len(row) == 1 and len(values) > 2 and _kind(row[0]) != "time")):
            break
        keep[at] = False
        reading.doubt(f"left out row {rows[at]}, which is a total or a note: {row[0][:40]!r}")
