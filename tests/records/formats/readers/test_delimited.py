import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relplan.errors import InputError
from relplan.records.fields.headings import Headings
from relplan.records.fields.mapping import Mapping
from relplan.records.formats.protocol import File
from relplan.records.formats.readers import delimited
from tests.records.delivered import faults, read, refusal, values


def test_titles_blank_rows_and_empty_columns_leave_rows_their_lines():
    table = read(
        "sep=;\r\nStation 4, night shift\r\nTest;Burn-in;Result;PASS\r\n\r\n"
        ' TEST  Name ;Result;Note;;\r\nA;ok;"two\r\nlines";;\r\n;;;;\r\n\r\nB;ng;;;\r\n'
    )
    assert values(table, "test", "outcome", "line") == [("A", "passed", 6), ("B", "failed", 10)]
    assert (table.detected["header_row"], table.rejected) == ("5", ())


def test_an_unquoted_decimal_comma_is_rejected_not_cut():
    table = read("test,outcome,duration_s\nA,ok,1,5\nB,ok,2\n")
    assert faults(table) == [(2, "", "A,ok,1,5")]


def test_a_stray_quote_swallows_no_other_row():
    table = read('test,outcome\n"A,ok\nB,ng\n"C" , "ok"\n5" disk,ok\n')
    assert values(table, "test") == ["B", "C", '5" disk']
    assert faults(table) == [(2, "", '"A,ok')]


def test_rows_typed_without_their_last_cells_are_read_with_a_notice():
    table = read("test,outcome,unit\nA,ok\nB,ng")
    assert values(table, "test", "unit") == [("A", None), ("B", None)]
    assert "fewer cells" in table.warnings[0]


@pytest.mark.parametrize("ending", ["C", "C,2024-01-01 10:00", 'C,"2024', "C,2024-01-01,pas"])
def test_a_row_cut_short_refuses_the_file(ending):
    assert "row 3: the file is truncated" in refusal(f"test,time,outcome\nA,,ok\n{ending}")


def test_a_last_cell_cut_short():
    head = "test,outcome,time\nA,ok,2024-01-01 10:00:00\nB,ok,2024-01-01 10:00:01\nC,ok,"
    for cut in ("2024-0", "2024-01-01 10"):
        assert "truncated" in refusal(head + cut)
    assert not read(head + "2024-01-01 10:00:02").warnings
    assert "cut short" in read("test,outcome,count\nA,ng,120\nB,ng,340\nC,ng,5").warnings[0]


def test_joined_exports():
    assert values(read("test,outcome\nA,ok\n\ufeffTest,Outcome\nB,ng\n"), "test") == ["A", "B"]
    assert "row 3: a second table" in refusal(
        "test,outcome,unit,period\nA,ok,1,P\ntest,outcome,period,unit\nB,ok,P,1\n"
    )


CELLS = st.sampled_from(
    ["", "a", " b", '"c,d"', '"e""f"', 'g"', '"h\ni"', '"j', ' "k"', '"l"m', "é"]
)


@settings(max_examples=150)
@given(st.lists(st.lists(CELLS, min_size=2, max_size=4).map(",".join), max_size=6), st.booleans())
def test_arrow_and_python_split_rows_alike(rows, ended):
    data = ("\n".join(["test,outcome,unit", *rows]) + "\n" * ended).encode()

    def split(small, block):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(delimited, "_SMALL_BYTES", small)
            patch.setattr(delimited, "BLOCK_BYTES", block)
            try:
                grid = delimited.read_delimited(File(data, "log", Headings(None, Mapping())))
            except InputError as error:
                return str(error)
        cells = zip(grid.lines.tolist(), *(each.to_pylist() for each in grid.columns), strict=True)
        stripped = [(line, *map(str.strip, row)) for line, *row in cells]
        return [row for row in stripped if any(row[1:])], grid.broken

    assert split(0, 1) == split(0, 12) == split(0, 1000) == split(10**6, 1000)
