"""Excel workbooks (xlsx)."""

import datetime
import io
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import PurePosixPath
from xml.parsers import expat

import python_calamine

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.fields import as_yaml
from relplan.records.files import damaged
from relplan.records.formats.grid import Grid, Number, grid_of
from relplan.records.formats.markup import parse_xml
from relplan.records.formats.protocol import File, Format
from relplan.records.values import SPACES

_PLACE = rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["']"""
_FILLED = re.compile(_PLACE + rb"[^<>]*(?<!/)>(?!</)")
_SHARED = re.compile(rb"""\bt=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d+)""")
# Calamine gives both of these as blank cells.
_ERROR = re.compile(_PLACE + rb"""[^<>]*\bt=["']e["'][^<>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)""")
_UNCALCULATED = re.compile(
    _PLACE + rb"""(?![^<>]*\bt=["']str)[^<>]*><f[^<>]*>([^<]*)</f>(?:<v\s*/>|<v></v>)?</c>"""
)


@dataclass
class _Sheet:
    name: str
    rows: list[list[str]]
    header_place: int
    likeness: tuple[int, int, int]


def read_workbook(file: File) -> Grid:
    """The grid of the one sheet that holds a table, or of the sheet that the mapping names."""
    data, source, headings = file.data, file.source, file.headings
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = _sheet_parts(archive, source)
            text_sizes = _shared_text_sizes(archive)
            book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
            sheets = []
            for name in _candidates(book, source, headings.mapping.sheet):
                xml = archive.read(parts[name])
                _check_extent(xml, text_sizes, f"{source}, sheet {name!r}")
                rows = _read_rows(book, name, xml)
                sheets.append(_Sheet(name, rows, *headings.find(rows[: limits.TITLE_ROWS + 1])))
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        expat.ExpatError,
        python_calamine.CalamineError,
        ArithmeticError,
        EOFError,
        LookupError,
        OSError,
        RuntimeError,
        ValueError,
    ) as error:
        raise damaged(source, "xlsx", error) from None
    surest = max((sheet.likeness[0] for sheet in sheets), default=0)
    tables = [sheet.name for sheet in sheets if sheet.likeness[0] == surest > 0]
    if len(tables) > 1:
        raise InputError(
            f"{source}: several sheets hold a table: {', '.join(map(repr, tables))}. Save each as "
            f"its own file, or choose one in a mapping with `sheet: {as_yaml(tables[0])}`."
        )
    if not any(sheet.likeness[2] for sheet in sheets):
        raise InputError(f"{source}: no visible sheet holds a table. Add one, with headings.")
    sheet = max(sheets, key=lambda each: each.likeness)
    first = sheet.header_place + 1
    lines = [line for line, row in enumerate(sheet.rows[first:], first + 1) if any(row)]
    header = [cell.strip(SPACES) for cell in sheet.rows[sheet.header_place]]
    columns = list(zip(*(sheet.rows[line - 1] for line in lines), strict=True))
    detected = {"format": "xlsx", "sheet": sheet.name, "header_row": str(first)}
    grid = grid_of(header, columns or [()] * len(header), lines, detected)
    grid.titles = list(enumerate(sheet.rows[: sheet.header_place], 1))
    return grid


def _sheet_parts(archive: zipfile.ZipFile, source: str) -> dict[str, str]:
    """The member of the archive that holds each sheet."""
    unpacked = 0
    for member in archive.infolist():
        unpacked += member.file_size
        limits.check_size(source, unpacked, limits.FILE_BYTES, "the unpacked workbook")
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(
            f"{source}: this zip archive isn't an xlsx workbook. "
            "Unpack it and deliver the files in it, or save it as xlsx."
        )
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


def _candidates(
    book: python_calamine.CalamineWorkbook, source: str, wanted: str | None
) -> list[str]:
    if wanted is None:
        return [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == python_calamine.SheetTypeEnum.WorkSheet
            and sheet.visible == python_calamine.SheetVisibleEnum.Visible
        ]
    for name in book.sheet_names:
        if name.strip().casefold() == wanted.strip().casefold():
            return [name]
    raise InputError(
        f"{source}: it has no sheet {wanted!r}. "
        f"Set `sheet:` in the mapping to one of {', '.join(map(repr, book.sheet_names))}."
    )


def _shared_text_sizes(archive: zipfile.ZipFile) -> list[int]:
    """The size of each text that the workbook stores once for all the cells that hold it."""
    parts = [name for name in archive.namelist() if name.lower() == "xl/sharedstrings.xml"]
    return [
        len(text) for part in parts for text in re.split(rb"<(?:\w+:)?si\b", archive.read(part))[1:]
    ]


def _check_extent(xml: bytes, text_sizes: list[int], place: str) -> None:
    """Calamine allots a sheet's whole rectangle, and copies a shared text into each cell."""
    height, letters = 0, set()
    for cell in _FILLED.finditer(xml):
        height = max(height, int(cell[2]))
        letters.add(cell[1])
    width = max(map(_column_number, letters), default=0)
    limits.check_shape(place, height, width, limits.SHEET_CELLS)
    if max(text_sizes, default=0) * height * width > limits.FILE_BYTES:
        size = sum(text_sizes[int(cell[1])] for cell in _SHARED.finditer(xml))
        limits.check_size(place, size, limits.FILE_BYTES, "its text")


def _read_rows(book: python_calamine.CalamineWorkbook, name: str, xml: bytes) -> list[list[str]]:

    sheet = book.get_sheet_by_name(name)
    rows = [[_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    hidden = [(cell, b"") for cell in _ERROR.finditer(xml)] if b"<v>#" in xml else []
    hidden += [(cell, b"=") for cell in _UNCALCULATED.finditer(xml)] if b"</f>" in xml else []
    if hidden:
        height = max(int(cell[2]) for cell, _ in hidden)
        width = max(*(_column_number(cell[1]) for cell, _ in hidden), *map(len, rows), 0)
        rows = [row + [""] * (width - len(row)) for row in rows + [[]] * (height - len(rows))]
    for cell, prefix in hidden:
        rows[int(cell[2]) - 1][_column_number(cell[1]) - 1] = (prefix + cell[3]).decode()
    # A cell merged down several rows belongs to each of them.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row) and any(row):
                row[left] = rows[top][left]
    return rows


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper()[:8]:
        number = number * 26 + letter - ord("A") + 1
    return number


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return Number(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()} s"
    return str(value)


def _is_zip(file: File) -> bool:
    return file.data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


FORMAT = Format((".xlsx",), _is_zip, read_workbook, binary=True)
