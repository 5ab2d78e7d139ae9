import io
import zipfile
from datetime import UTC, datetime, time, timedelta

import openpyxl

from tests.records.delivered import faults, read, refusal, values


def workbook(edit=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    edit(book)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def test_typed_cells_keep_their_values():
    moment = datetime(2024, 2, 1, 8, 30)
    rows = [
        ["Night shift"],
        [],
        [None, "Test", "Result", "Time", "duration_ms"],
        [None, "007", "ok", moment, 1.234],
        [None, 7, "ng", moment, "2,5"],
        [None, 1.5, "ok", moment, timedelta(hours=26)],
        [None, "D", "ok", moment, time(0, 1, 30)],
    ]
    table = read(workbook(Cover=[["Report"]], Log=rows), decimal=",")
    assert values(table, "test", "duration_s", "line") == [
        ("007", 0.001234, 4),
        ("7", 0.0025, 5),
        ("1.5", 93600, 6),
        ("D", 90, 7),
    ]
    assert set(values(table, "time")) == {moment.replace(tzinfo=UTC)}


def test_error_cells_and_formulas_without_a_value_are_not_blank():
    rows = [["test", "outcome", "count"], ["A", "ng", "#DIV/0!"], ["B", "ng", "=2+3"]]
    assert faults(read(workbook(Log=rows))) == [(2, "count", "#DIV/0!"), (3, "count", "=2+3")]


def test_a_cell_merged_down_belongs_to_each_row():
    rows = [["period", "test", "outcome"], ["P1", "A", "ok"], [None, "B", "ng"]]
    data = workbook(lambda book: book["Log"].merge_cells("A2:A3"), Log=rows)
    assert values(read(data), "period") == ["P1", "P1"]


def test_several_tables_are_joined_unless_one_is_chosen():
    data = workbook(Mon=[["test", "outcome"], ["A", "ok"]], Tue=[["test", "outcome"], ["B", "ok"]])
    assert values(read(data), "test", "line") == [("A", 2), ("B", 4)]
    life = [["time", "status", "temp"], [9, "failed", 85]]
    assert "`sheet: Fan`" in refusal(workbook(Fan=life, Relay=life))
    assert values(read(data, sheet="tue"), "test") == ["B"]
    assert "no sheet 'Wed'" in refusal(data, sheet="Wed")


def test_one_far_cell_is_refused_before_its_rectangle_is_allotted():
    data = workbook(lambda book: book["Log"].cell(1_000_000, 1500, "x"), Log=[["test", "outcome"]])
    assert "limit of 8,000,000 cells" in refusal(data)


def test_shared_text_is_measured_before_it_is_copied():
    def sharing(text, rows):
        cells = "".join(
            f'<row r="{row}"><c r="A{row}" t="s"><v>{2 * (row > 1)}</v></c>'
            f'<c r="B{row}" t="s"><v>{1 + 2 * (row > 1)}</v></c></row>'
            for row in range(1, rows + 2)
        )
        texts = "".join(f"<si><t>{each}</t></si>" for each in ("test", "outcome", text, "ok"))
        plain, file = zipfile.ZipFile(io.BytesIO(workbook(Log=[]))), io.BytesIO()
        parts = {name: plain.read(name) for name in plain.namelist()} | {
            "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{cells}</sheetData></worksheet>",
            "xl/sharedStrings.xml": f"<sst>{texts}</sst>",
        }
        with zipfile.ZipFile(file, "w") as archive:
            for name, content in parts.items():
                archive.writestr(name, content)
        return file.getvalue()

    assert values(read(sharing("007", 2)), "test") == ["007", "007"]
    assert "its text is larger" in refusal(sharing("x" * 10**6, 501))


def test_other_documents_and_cut_workbooks_are_refused():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
    assert "no xlsx, xls or ods workbook" in refusal(file.getvalue())
    assert "truncated" in refusal(workbook(Log=[["test", "outcome"]])[:-30])
