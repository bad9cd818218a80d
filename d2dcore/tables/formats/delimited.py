"""Text with any usual separator."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc
from pyarrow import csv as arrow_csv

from d2dcore.arrays import Ints
from d2dcore.errors import InputError
from d2dcore.tables.columns.column import clean
from d2dcore.tables.columns.numbers import share_of_numbers
from d2dcore.tables.columns.table import Table
from d2dcore.tables.formats.headers import HEAD_ROWS, Row, find_header, make_table, usual_count
from d2dcore.tables.formats.unsupported import refuse
from d2dcore.tables.reading import Reading

# On a tie the earlier wins: the commas in `a;1,5` are decimal.
SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
HEAD_BYTES = 2_000_000
BLOCK_BYTES = 16_000_000


def read_delimited(
    data: bytes, label: str, stem: str, reading: Reading, expected: Sequence[str]
) -> Table:
    if not data[:HEAD_BYTES].strip():
        raise InputError(f"{label}: the file is empty")
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:2000])) > 5:
        refuse(label, "binary data")
    separator = _separator(data, label, reading)
    reading.facts["separator"] = next(
        (k for k, v in SEPARATORS.items() if v == separator), separator
    )
    if separator == " ":
        data = re.sub(
            rb'("[^"\n]*")| +', lambda m: m[1] or b" ", re.sub(rb"(?m)^ +| +\r?$", b"", data)
        )
    head = _head(data, separator, label, HEAD_ROWS + (reading.options.header_row or 0))
    top, headed = find_header(head, reading, expected)
    if top >= len(head):
        raise InputError(f"{label}: has no row {top + 1}{reading.advice('header_row')}")
    header = head[top] if headed else None
    reading.facts["header_row"] = top + 1 if headed else None
    if not headed and any(map(any, head[:top])):
        reading.doubt(f"left out the {top} rows above the table")
    width = max(len(head[top]), usual_count([len(row) for row in head[top:]]))
    values, rows = _parse(data, separator, width, top + headed, label, reading)
    for column in values[len(head[top]) :] if headed else []:
        # Unquoted decimal commas make such rows, and must not be cut off in silence.
        extra = pc.not_equal(pc.utf8_trim_whitespace(column), "").to_numpy()
        if extra.any():
            raise InputError(_too_long(label, rows[extra.argmax()], len(head[top])))
    return make_table(label, stem, header, values, rows, reading, separator)


def _separator(data: bytes, label: str, reading: Reading) -> str:
    if given := reading.options.separator:
        separator = SEPARATORS.get(given, given)
        if len(separator.encode()) != 1 or separator in '"\r\n':
            advice = reading.advice(f"separator to one character or {', '.join(SEPARATORS)}")
            raise InputError(f"{label}: {given!r} cannot separate fields{advice}")
        return separator
    if declared := re.match(rb'"?sep=([\t -~])"?\s', data):
        return declared[1].decode()

    data = re.sub(rb"(?i)(srid=\d+);", rb"\1", data[:HEAD_BYTES])

    def evenness(separator: str) -> float:
        counts = [len(row) for row in _head(data, separator, label, HEAD_ROWS, str) if any(row)]
        usual = usual_count(counts)
        return counts.count(usual) / len(counts) if usual > 1 else 0.0

    scores = {separator: evenness(separator) for separator in "\t;|,"}
    best = max(scores, key=lambda separator: scores[separator] * (0.7 if separator == "," else 1))
    return best if scores[best] else " "


def _head(
    data: bytes, separator: str, label: str, count: int, tidy: Callable[[str], str] = clean
) -> list[Row]:
    text = data[:HEAD_BYTES].decode(errors="ignore")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    try:
        return [[*map(tidy, row)] if _needs_tidying(row) else row for row in islice(reader, count)]
    except csv.Error:
        if separator in text[:1000] and '"' in text:
            raise InputError(f"{label}: a quote near the top is never closed") from None
        return []


def _needs_tidying(row: Row) -> bool:
    """Asking once for a whole row spares a wide table most of its time."""
    return bool(re.search(r"[^!#-~]", "".join(row)))


def _parse(
    data: bytes, separator: str, width: int, skipped: int, label: str, reading: Reading
) -> tuple[list[pa.ChunkedArray], Ints]:
    """The columns below the first `skipped` rows, and each row's number. Short rows are padded."""
    odd: dict[int, str] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        odd[row.number] = row.text
        return "skip"

    titles, quoted = [str(at) for at in range(width)], b'"' in data
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            # Rows are numbered only without threads.
            arrow_csv.ReadOptions(use_threads=False, block_size=BLOCK_BYTES, column_names=titles),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=quoted,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(titles, pa.string())
            ),
        )
    except pa.ArrowInvalid as error:
        raise InputError(f"{label}: not a CSV table ({str(error)[:100]})") from None
    rows = np.arange(1, len(table) + len(odd) + 1)
    if odd:
        rows = np.delete(rows, np.array([*odd]) - 1)
    above = int(np.searchsorted(rows, skipped, side="right"))
    table, rows = table.slice(above), rows[above:]
    mended = {
        number: _fields(text, separator, label, number)
        for number, text in odd.items()
        if number > skipped and not (text.startswith("#") and separator not in text)
    }
    mended = _fitted(mended, table, separator, label, reading)
    if mended:
        extra = pa.table(list(map(list, zip(*mended.values(), strict=True))), titles)
        rows = np.concatenate([rows, [*mended]])
        order = np.argsort(rows, kind="stable")
        table, rows = pa.concat_tables([table, extra]).take(order), rows[order]
    for column in table.columns if quoted else []:
        swallowed = pc.match_substring_regex(
            column, rf"[\r\n](.*\x{ord(separator):02x}){{{min(width - 1, 50)}}}"
        )
        if width > 1 and (row := pc.index(swallowed, True).as_py()) >= 0:
            raise InputError(f"{label}, row {rows[row]}: a quote is not closed")
    return table.columns, rows


def _fields(text: str, separator: str, label: str, number: int) -> Row:
    if "\n" in text.strip() and text.count('"') % 2:
        raise InputError(f"{label}, row {number}: a quote is not closed")
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        raise InputError(f"{label}, row {number}: a quote is not closed") from None


def _fitted(
    odd: dict[int, Row], regular: pa.Table, separator: str, label: str, reading: Reading
) -> dict[int, Row]:
    """Rows of another width than the `regular` ones, by number. Short ones are padded.

    A long one is whole if its last column is free text that holds the separator. If a number stands
    there, the extra separator came earlier and has moved the values.
    """
    width, fitted, dropped = regular.num_columns, {}, []
    long = [number for number, fields in odd.items() if any(map(str.strip, fields[width:]))]
    last_is_text = bool(long) and _ends_in_text(regular)
    for number, fields in odd.items():
        if not any(map(str.strip, fields[width:])):
            fitted[number] = [*fields, *[""] * width][:width]
        elif last_is_text and not _is_number(fields[width - 1]) and _is_like(fields, regular):
            fitted[number] = [*fields[: width - 1], separator.join(fields[width - 1 :])]
        elif reading.options.bad_rows == "drop":
            dropped.append(number)
        else:
            raise InputError(
                _too_long(label, number, width)
                + reading.advice("bad_rows=drop to leave out such rows")
            )
    if dropped:
        reading.doubt(
            f"left out rows with more than {width} fields: {len(dropped):,}, from row {dropped[0]}"
        )
    if len(long) > len(dropped):
        reading.doubt(
            f"rows whose last column holds the separator as text: {len(long) - len(dropped):,}"
        )
    return fitted


def _is_number(text: str) -> bool:
    return bool(text.strip()) and share_of_numbers([text]) == 1


def _ends_in_text(regular: pa.Table) -> bool:
    filled = [text for text in regular.columns[-1][:HEAD_ROWS].to_pylist() if text.strip()]
    return (
        regular.num_columns > 2
        and len(regular) > 0
        and (not filled or share_of_numbers(filled) < 0.5)
    )


def _is_like(fields: Row, regular: pa.Table) -> bool:
    """Whether numbers stand where the first regular row has them."""
    model = [column[0].as_py() for column in regular.columns[:-1]]
    pairs = zip(fields, model, strict=False)
    return all(
        _is_number(own) == _is_number(other)
        for own, other in pairs
        if own.strip() and other.strip()
    )


def _too_long(label: str, row: int, width: int) -> str:
    return f"{label}, row {row}: more than {width} fields; quote values that hold the separator"
