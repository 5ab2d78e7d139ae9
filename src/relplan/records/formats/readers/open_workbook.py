"""OpenDocument spreadsheets (ods), as LibreOffice saves them.

They are parsed here, as a few bytes can repeat a cell a billion times and Calamine would obey.
"""

import io
import re
import zipfile
from dataclasses import dataclass, field
from xml.parsers import expat

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.files import ZIP_ERRORS, damaged, is_zip, zip_names
from relplan.records.formats.grid import Grid
from relplan.records.formats.markup import parse_xml
from relplan.records.formats.protocol import File, Format
from relplan.records.formats.worksheets import (
    Rows,
    cell_text,
    fill_merged,
    sheet_grids,
    wanted_sheets,
)

_CELLS = ("table-cell", "covered-table-cell")
_SPAN = re.compile(r"PT(\d+)H(\d\d?)M([\d.]+)S")
_SPACING = {"s": " ", "tab": "\t", "line-break": "\n"}


@dataclass
class _Sheet:
    """Blank rows and cells are only counted until something follows them."""

    name: str
    style: str
    rows: Rows = field(default_factory=list)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    height: int = 0
    width: int = 0
    cells: int = 0


class _Content:
    """Gathers the sheets from the elements of `content.xml`."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.sheets: list[_Sheet] = []
        self.hidden_styles: set[str] = set()
        self._style = ""
        self._row: list[str] = []
        self._column = self._repeats = self._cells = self._size = self._notes = 0
        self._cell: dict[str, str] | None = None
        self._paragraphs: list[list[str]] = []
        self._in_text = False

    def start(self, tag: str, attributes: dict[str, str], _line: int) -> None:
        named = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        if self._notes or tag in ("annotation", "frame"):
            self._notes += 1
        elif tag == "style":
            self._style = named.get("name", "")
        elif tag == "table-properties" and named.get("display") == "false":
            self.hidden_styles.add(self._style)
        elif tag == "table":
            self.sheets.append(_Sheet(named.get("name", ""), named.get("style-name", "")))
        elif tag == "table-row":
            self._row, self._column = [], 0
            self._repeats = max(int(named.get("number-rows-repeated", 1)), 1)
        elif tag in _CELLS:
            self._cell, self._paragraphs = named, []
        elif self._cell is not None and tag == "p":
            self._paragraphs.append([])
            self._in_text = True
        elif tag in _SPACING:
            self.text(_SPACING[tag] * min(int(named.get("c", 1)), 100))

    def text(self, text: str) -> None:
        if self._in_text and not self._notes:
            self._paragraphs[-1].append(text)

    def end(self, tag: str) -> None:
        if self._notes:
            self._notes -= 1
        elif tag == "p":
            self._in_text = False
        elif tag in _CELLS and self._cell is not None:
            self._end_cell(self._cell)
            self._cell = None
        elif tag == "table-row":
            self._end_row(self.sheets[-1])

    def _end_cell(self, cell: dict[str, str]) -> None:
        repeats = max(int(cell.get("number-columns-repeated", 1)), 1)
        if text := _value(cell, "\n".join(map("".join, self._paragraphs))):
            limits.check_count(self.source, self._column + repeats, limits.COLUMNS, "columns")
            self._row += [""] * (self._column - len(self._row)) + [text] * repeats
            if (span := int(cell.get("number-rows-spanned", 1))) > 1:
                top = self.sheets[-1].height
                self.sheets[-1].merged.append((top, top + span - 1, self._column))
        self._column += repeats

    def _end_row(self, sheet: _Sheet) -> None:
        if self._row:
            sheet.width = max(sheet.width, len(self._row))
            height = sheet.height + self._repeats
            limits.check_shape(self.source, height, sheet.width, limits.SHEET_CELLS)
            self._cells += height * sheet.width - sheet.cells
            sheet.cells = height * sheet.width
            limits.check_count(self.source, self._cells, limits.SHEET_CELLS, "cells")
            self._size += sum(map(len, self._row)) * self._repeats
            limits.check_size(self.source, self._size, limits.FILE_BYTES, "its text")
            sheet.rows += [[]] * (sheet.height - len(sheet.rows)) + [self._row] * self._repeats
        sheet.height += self._repeats


def read_open_workbook(file: File) -> list[Grid]:
    """A grid for each visible sheet, or for the one that the mapping names."""
    content = _Content(file.source)
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            size = archive.getinfo("content.xml").file_size
            limits.check_size(file.source, size, limits.FILE_BYTES, "the unpacked workbook")
            with archive.open("content.xml") as part:
                xml = part.read(size + 1)
        parse_xml(xml, file.source, content.start, content.end, content.text)
    except InputError:
        raise
    except (*ZIP_ERRORS, expat.ExpatError, LookupError) as error:
        raise damaged(file.source, "ods", error) from None
    visible = {sheet.name: sheet.style not in content.hidden_styles for sheet in content.sheets}
    wanted = wanted_sheets(file, visible)
    sheets = ((sheet.name, _rows(sheet)) for sheet in content.sheets if sheet.name in wanted)
    return sheet_grids(file, "ods", visible, sheets)


def _rows(sheet: _Sheet) -> Rows:
    rows = [row + [""] * (sheet.width - len(row)) for row in sheet.rows]
    fill_merged(rows, sheet.merged)
    return rows


def _value(cell: dict[str, str], shown: str) -> str:
    """What a cell holds, which may be more exact than what it shows."""
    if cell.get("value-type") in ("string", "error"):
        return shown or cell.get("string-value", "")
    if "value" in cell:
        return cell_text(float(cell["value"]))
    if span := _SPAN.fullmatch(cell.get("time-value", "")):
        whole, point, fraction = span[3].partition(".")
        return f"{span[1]}:{span[2]:0>2}:{whole:0>2}{point}{fraction}"
    stated = cell.get("date-value") or cell.get("boolean-value")
    return stated or shown or cell.get("formula", "")


def _is_open_workbook(file: File) -> bool:
    return is_zip(file.data) and "content.xml" in zip_names(file.data, file.source)


FORMAT = Format((".ods",), _is_open_workbook, read_open_workbook, binary=True)
