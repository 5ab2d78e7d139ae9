"""xls and ods. Calamine, which relplan uses for neither, reads the same files for comparison."""

import io
import random
from datetime import UTC, datetime

import pytest
import python_calamine
import xlwt

from relplan.records.reading import read_many
from relplan.records.table import Table
from tests.records.delivered import faults, read, refusal, values
from tests.records.tables.test_parts import archive
from tests.records.test_reading import mangle

MOMENT = datetime(2026, 3, 2, 8, 15)
HEAD = ["Test", "Result", "Time", "Value"]
ROWS = [HEAD, ["Lüfter  2", "ok", MOMENT, 1.234], ["007", "ng", MOMENT, 1200.0]]


def xls(rows, edit=lambda sheet: None):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Log")
    for down, row in enumerate(rows):
        for across, cell in enumerate(row):
            style = "yyyy-mm-dd hh:mm" if isinstance(cell, datetime) else "General"
            sheet.write(down, across, cell, xlwt.easyxf(num_format_str=style))
    edit(sheet)
    book.save(file)
    return file.getvalue()


def ods_cell(cell):
    if isinstance(cell, datetime):
        typed = f'office:value-type="date" office:date-value="{cell.isoformat()}"'
    elif isinstance(cell, float):
        typed = f'office:value-type="float" office:value="{cell}"'
    else:
        typed = 'office:value-type="string"'
    shown = cell.replace("  ", " <text:s/>") if isinstance(cell, str) else "rounded"
    note = "<office:annotation><text:p>A remark</text:p></office:annotation>"
    return f"<table:table-cell {typed}>{note}<text:p>{shown}</text:p></table:table-cell>"


def ods(rows, repeats=1):
    blank = '<table:table-cell table:number-columns-repeated="16000"/>'
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{repeats if row is rows[-1] else 1}">'
        f"{''.join(map(ods_cell, row))}{blank}</table:table-row>"
        for row in rows
    )
    rest = f'<table:table-row table:number-rows-repeated="1000000">{blank}</table:table-row>'
    content = (
        '<office:document-content><office:body><office:spreadsheet><table:table table:name="Log">'
        f"{body}{rest}</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    manifest = "<manifest:manifest></manifest:manifest>"
    return archive({"mimetype": kind, "META-INF/manifest.xml": manifest, "content.xml": content})


@pytest.mark.parametrize("write", [xls, ods])
def test_typed_cells_keep_their_values(write):
    data = write(ROWS)
    other = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    assert other.get_sheet_by_name("Log").to_python() == ROWS
    assert values(read(data), "test", "time", "value") == [
        (test, time.replace(tzinfo=UTC), value) for test, _, time, value in ROWS[1:]
    ]


def test_error_cells_and_merged_cells_in_xls():
    def edit(sheet):
        sheet.row(2).set_cell_error(2, "#DIV/0!")
        sheet.write_merge(1, 3, 3, 3, "P1")

    rows = [["test", "outcome", "count", "period"], ["A", "ng"], ["B", "ng"], ["C", "ng"]]
    found = read(xls(rows, edit))
    assert (values(found, "period"), faults(found)) == (["P1", "P1"], [(3, "count", "#DIV/0!")])


def test_repeated_rows_of_an_ods_count_within_the_limit():
    assert values(read(ods(ROWS, repeats=3)), "line") == [2, 3, 4, 5]
    assert "limit of 3,000,000 rows" in refusal(ods(ROWS, repeats=10**9))


@pytest.mark.slow
@pytest.mark.parametrize("write", [xls, ods])
def test_a_damaged_workbook_gives_a_table_or_a_refusal_by_name(write):
    generator, sample = random.Random(1), write(ROWS)
    verdicts = read_many(("file", mangle(sample, generator)) for _ in range(200))
    assert all(isinstance(each, Table) or str(each).startswith("file") for each in verdicts)
    assert "truncated or damaged" in refusal(sample[: len(sample) // 3])
