"""The sheets of a workbook as rows of text."""

import datetime
import io
import re
import zipfile
from xml.etree import ElementTree

from d2dcore.errors import InputError
from d2dcore.tables.columns import names
from d2dcore.tables.formats.headers import Row

_ERROR_CELL = re.compile(
    rb'<(?:\w+:)?c (?=[^>]*\bt="e")[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>.*?<(?:\w+:)?v>([^<]*)<',
    re.DOTALL,
)


class Workbook:
    def __init__(self, data: bytes, label: str) -> None:
        from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            listed = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
            self._sheets = {each.name: book.get_sheet_by_name(each.name) for each in listed}
        except CalamineError as error:
            raise InputError(f"{label}: damaged or locked ({error})") from None
        self._data, self.names = data, [*self._sheets]
        visible = [each.name for each in listed if each.visible == SheetVisibleEnum.Visible]
        # A sheet of one column is a cover or notes.
        wide = [name for name in self.names if self._sheets[name].width > 1]
        self.candidates = [name for name in wide if name in visible] or wide or self.names[:1]
        """The sheets that may hold the table: hidden ones only if no visible one does."""

    def rows(self, name: str, most: int | None = None) -> list[Row]:
        cells = self._sheets[name].to_python(skip_empty_area=False, nrows=most)
        rows = [[_as_text(value) for value in row] for row in cells]
        for (top, left), (bottom, right) in self._sheets[name].merged_cell_ranges or ():
            is_down = left == right and top < len(rows) and left < len(rows[top])
            # A value merged down a column holds for each of its rows; a heading does not.
            if is_down and names.key(rows[top][left]) not in names.KNOWN:
                for below in rows[top + 1 : bottom + 1]:
                    below[left] = rows[top][left]
        for row, column, text in self._errors(name) if most is None else []:
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = text
        return rows

    def _errors(self, name: str) -> list[tuple[int, int, str]]:
        """Cells such as #DIV/0!, which calamine hands over as empty."""
        if not zipfile.is_zipfile(io.BytesIO(self._data)):
            return _errors_of_xls(self._data, name)
        archive = zipfile.ZipFile(io.BytesIO(self._data))
        if "xl/workbook.xml" not in archive.namelist():
            return []
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        sheet = next(each for each in sheets if each.get("name") == name)
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        found = _ERROR_CELL.findall(xml) if b't="e"' in xml else []
        return [
            (int(row) - 1, _column_number(letters), text.decode()) for letters, row, text in found
        ]


def _errors_of_xls(data: bytes, name: str) -> list[tuple[int, int, str]]:
    import xlrd

    try:
        sheet = xlrd.open_workbook(file_contents=data, logfile=io.StringIO()).sheet_by_name(name)
    except xlrd.XLRDError:
        return []
    return [
        (row, column, xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#ERROR"))
        for row in range(sheet.nrows)
        for column, kind in enumerate(sheet.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    ]


def _column_number(letters: bytes) -> int:
    """From 0, for A, B, ..., AA."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def _as_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    if isinstance(value, datetime.datetime):
        # Excel's fractions of a day miss a whole second by a little.
        milliseconds = round(value.microsecond, -4) // 1000
        return str(value.replace(microsecond=0) + datetime.timedelta(milliseconds=milliseconds))
    return str(value)
