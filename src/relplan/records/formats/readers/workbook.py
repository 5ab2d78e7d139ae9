"""Excel workbooks (xlsx)."""

import io
import re
import zipfile
from pathlib import PurePosixPath
from xml.parsers import expat

import python_calamine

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

_PLACE = rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["']"""
_FILLED = re.compile(_PLACE + rb"[^<>]*(?<!/)>(?!</)")
_SHARED = re.compile(rb"""\bt=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d+)""")
# Calamine gives both of these as blank cells.
_ERROR = re.compile(_PLACE + rb"""[^<>]*\bt=["']e["'][^<>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)""")
_UNCALCULATED = re.compile(
    _PLACE + rb"""(?![^<>]*\bt=["']str)[^<>]*><f[^<>]*>([^<]*)</f>(?:<v\s*/>|<v></v>)?</c>"""
)


def read_workbook(file: File) -> list[Grid]:
    """A grid for each visible sheet, or for the one that the mapping names."""
    data, source = file.data, file.source
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = _sheet_parts(archive, source)
            text_sizes = _shared_text_sizes(archive)
            book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
            visible = {
                sheet.name: sheet.visible == python_calamine.SheetVisibleEnum.Visible
                for sheet in book.sheets_metadata
                if sheet.typ == python_calamine.SheetTypeEnum.WorkSheet
            }
            sheets, cells = [], 0
            for name in wanted_sheets(file, visible):
                xml = archive.read(parts[name])
                cells += _check_extent(xml, text_sizes, f"{source}, sheet {name!r}")
                limits.check_count(source, cells, limits.SHEET_CELLS, "cells")
                sheets.append((name, _read_rows(book, name, xml)))
    except InputError:
        raise
    except (
        *ZIP_ERRORS,
        expat.ExpatError,
        python_calamine.CalamineError,
        ArithmeticError,
        LookupError,
    ) as error:
        raise damaged(source, "xlsx", error) from None
    return sheet_grids(file, "xlsx", visible, sheets)


def _sheet_parts(archive: zipfile.ZipFile, source: str) -> dict[str, str]:
    """The member of the archive that holds each sheet."""
    unpacked = 0
    for member in archive.infolist():
        unpacked += member.file_size
        limits.check_size(source, unpacked, limits.FILE_BYTES, "the unpacked workbook")
    # This also proves the sizes that the archive states.
    if (member_name := archive.testzip()) is not None:
        raise zipfile.BadZipFile(f"bad checksum in {member_name}")
    sheets: dict[str, str] = {}
    targets: dict[str, str] = {}

    def note(tag: str, attributes: dict[str, str], _line: int) -> None:
        if tag == "sheet":
            links = [value for key, value in attributes.items() if key.endswith(":id")]
            sheets[attributes["name"]] = links[0]
        elif tag == "Relationship":
            targets[attributes["Id"]] = str(PurePosixPath("/xl", attributes["Target"]))[1:]

    for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels"):
        parse_xml(archive.read(part), source, note)
    return {name: targets[link] for name, link in sheets.items()}


def _shared_text_sizes(archive: zipfile.ZipFile) -> list[int]:
    """The size of each text that the workbook stores once for all the cells that hold it."""
    parts = [name for name in archive.namelist() if name.lower() == "xl/sharedstrings.xml"]
    return [
        len(text) for part in parts for text in re.split(rb"<(?:\w+:)?si\b", archive.read(part))[1:]
    ]


def _check_extent(xml: bytes, text_sizes: list[int], place: str) -> int:
    """A sheet's cells. Calamine allots its whole rectangle, and copies a shared text into each."""
    height, letters = 0, set()
    for cell in _FILLED.finditer(xml):
        height = max(height, int(cell[2]))
        letters.add(cell[1])
    width = max(map(_column_number, letters), default=0)
    limits.check_shape(place, height, width, limits.SHEET_CELLS)
    if max(text_sizes, default=0) * height * width > limits.FILE_BYTES:
        size = sum(text_sizes[int(cell[1])] for cell in _SHARED.finditer(xml))
        limits.check_size(place, size, limits.FILE_BYTES, "its text")
    return height * width


def _read_rows(book: python_calamine.CalamineWorkbook, name: str, xml: bytes) -> Rows:
    sheet = book.get_sheet_by_name(name)
    rows = [[cell_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    hidden = [(cell, b"") for cell in _ERROR.finditer(xml)] if b"<v>#" in xml else []
    hidden += [(cell, b"=") for cell in _UNCALCULATED.finditer(xml)] if b"</f>" in xml else []
    if hidden:
        height = max(int(cell[2]) for cell, _ in hidden)
        width = max(*(_column_number(cell[1]) for cell, _ in hidden), *map(len, rows), 0)
        rows = [row + [""] * (width - len(row)) for row in rows + [[]] * (height - len(rows))]
    for cell, prefix in hidden:
        rows[int(cell[2]) - 1][_column_number(cell[1]) - 1] = (prefix + cell[3]).decode()
    merged = sheet.merged_cell_ranges or ()
    fill_merged(rows, [(top, bottom, left) for (top, left), (bottom, _) in merged])
    return rows


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper()[:8]:
        number = number * 26 + letter - ord("A") + 1
    return number


def _is_workbook(file: File) -> bool:
    return is_zip(file.data) and "xl/workbook.xml" in zip_names(file.data, file.source)


FORMAT = Format((".xlsx",), _is_workbook, read_workbook, binary=True)
