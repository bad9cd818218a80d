"""The results as a workbook."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

from ..storage.loading import LAST_COLUMNS, row_of
from ..storage.records import Record
from .exports import cell_rows, is_unknown
from .section import Section

WORKBOOK = "results.xlsx"
MOST_WORKBOOK_CELLS = 20_000
"""Rows of the sheet `cells`, past which no further point is begun: so many take four seconds."""
NARROWEST, WIDEST = 10, 40
TITLES = {"doubts": "Doubt", "assumptions": "Assumption", "unchecked": "Unchecked"}

Rows = Sequence[Mapping[str, Any]]


def workbook(
    points: Sequence[tuple[str, dict[str, Any], Record | None]],
    sections: Sequence[Section],
    command: str,
    caveats: Mapping[str, Iterable[str]],
) -> bytes:
    """The sheets `points`, `cells` and `about`."""
    from xlsxwriter import Workbook

    rows = [row_of(*point) for point in points]
    columns = sorted(_columns(rows), key=LAST_COLUMNS.count)
    cells: list[dict[str, Any]] = []
    for section in sections:
        chosen = section.explorer["chosen"] if section.explorer else 0
        views = section.views[chosen : chosen + 1] + section.views[:chosen]
        for axes, record, view in views + section.views[chosen + 1 :]:
            if len(cells) < MOST_WORKBOOK_CELLS:
                cells += [{"point": record["point"], **axes, **row} for row in cell_rows(view)]
    with Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
        # With a fixed date, the same results give the same bytes.
        book.set_properties({"created": datetime(2000, 1, 1)})
        if cells:
            _add_sheet(book, "cells", cells, _columns(cells))
        _add_sheet(book, "points", rows, [name for name in columns if name != "reused"])
        about = [{"topic": a, "text": b} for a, b in _about(sections, command, caveats)]
        if cells:
            count = len({row["point"] for row in cells})
            told = f"It has the cells of {count:,} of the {len(rows):,} points. Each point's "
            about.append({"topic": "The sheet cells", "text": told + "folder has a cells.csv."})
        sheet = _add_sheet(book, "about", about, ["topic", "text"])
        sheet.set_column(1, 1, 3 * WIDEST, book.add_format({"text_wrap": True}))
    return buffer.getvalue()


def _about(
    sections: Sequence[Section], command: str, caveats: Mapping[str, Iterable[str]]
) -> Iterator[tuple[str, str]]:
    """So that the numbers do not travel without what they rest on."""
    yield "Command", command
    for section in sections:
        said = [*section.answer, section.headline, section.warning, section.caveat]
        yield from (("Answer", text) for text in said if text)
        yield from ((f"{what}: {source}", detail) for what, source, detail, _ in section.grounds)
        notes = dict.fromkeys(view.note for _, _, view in section.views)
        yield from (("Note", note) for note in notes if note)
    for name, texts in caveats.items():
        yield from ((TITLES[name], text) for text in texts)


def _columns(rows: Rows) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def _add_sheet(book: Any, name: str, rows: Rows, columns: Sequence[str]) -> Any:
    sheet = book.add_worksheet(name)
    sheet.write_row(0, 0, columns, book.add_format({"bold": True}))
    for at, column in enumerate(columns):
        values = [row.get(column) for row in rows]
        longest = max(len(text) for text in [column, *values] if isinstance(text, str))
        sheet.set_column(at, at, min(WIDEST, max(NARROWEST, longest + 3)))
        for row, value in enumerate(values, 1):
            _write(sheet, row, at, value)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(columns) - 1)
    return sheet


def _write(sheet: Any, row: int, column: int, value: Any) -> None:
    """Text stays text: it never becomes a formula, a link or a number."""
    if is_unknown(value) or value == "":
        return
    if isinstance(value, int | float):
        sheet.write(row, column, value)
        return
    text = str(value).encode(errors="replace").decode()
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text)
