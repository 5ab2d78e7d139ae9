"""Excel 97 to 2003 workbooks (xls).

Calamine reads them too, but it panics on some damaged ones, and gives an error cell as a blank.
"""

import io
from collections.abc import Iterator
from typing import Any

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.files import damaged
from relplan.records.formats.grid import Grid
from relplan.records.formats.protocol import File, Format
from relplan.records.formats.worksheets import (
    Rows,
    cell_text,
    fill_merged,
    sheet_grids,
    wanted_sheets,
)

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def read_old_workbook(file: File) -> list[Grid]:
    """A grid for each visible sheet, or for the one that the mapping names."""
    import xlrd  # Detection loads this module for a file of any format.

    try:
        if _ENCRYPTED in file.data:
            raise xlrd.XLRDError("encrypted")
        _check_chains(xlrd.compdoc.CompDoc(file.data, logfile=io.StringIO()).SSAT)
        book = xlrd.open_workbook(
            file_contents=file.data,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
        # xlrd tells a sheet's visibility only once it has loaded it.
        states = book._sheet_visibility
        visible = {name: not state for name, state in zip(book.sheet_names(), states, strict=True)}
        sheets = list(_sheets(book, wanted_sheets(file, visible), file.source))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # xlrd raises a dozen kinds on a damaged file.
        if "encrypted" in str(error):
            raise InputError(
                f"{file.source}: it is a password-protected Office file. Save it with no password."
            ) from None
        raise damaged(file.source, "xls", str(error) or type(error).__name__) from None
    return sheet_grids(file, "xls", visible, sheets)


def _check_chains(following: list[int]) -> None:
    """xlrd would go round a chain of sectors that leads back into itself for ever."""
    ending: set[int] = set()
    for start in range(len(following)):
        chain, sector = set(), start
        while 0 <= sector < len(following) and sector not in ending:
            if sector in chain:
                raise ValueError("its sectors form a circle")
            chain.add(sector)
            sector = following[sector]
        ending |= chain


def _sheets(book: Any, names: list[str], source: str) -> Iterator[tuple[str, Rows]]:
    cells = 0
    for name in names:
        sheet = book.sheet_by_name(name)
        cells += sheet.nrows * sheet.ncols
        limits.check_count(source, cells, limits.SHEET_CELLS, "cells")
        rows = [[_text(cell, book) for cell in sheet.row(at)] for at in range(sheet.nrows)]
        rows = [row + [""] * (sheet.ncols - len(row)) for row in rows]
        fill_merged(rows, [(top, end - 1, left) for top, end, left, _ in sheet.merged_cells])
        book.unload_sheet(name)
        yield name, rows


def _text(cell: Any, book: Any) -> str:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#ERROR")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return cell_text(bool(cell.value))
    if cell.ctype != xlrd.XL_CELL_DATE:
        return cell_text(cell.value)
    if "[h" in book.format_map[book.xf_list[cell.xf_index].format_key].format_str.lower():
        return f"{round(cell.value * 86400, 3)} s"
    moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
    if cell.value < 1:
        return str(moment.time())
    return str(moment.date() if cell.value.is_integer() else moment)


FORMAT = Format(
    (".xls",),
    lambda file: file.data.startswith(b"\xd0\xcf\x11\xe0"),
    read_old_workbook,
    binary=True,
)
