import gzip

import pytest

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.reading import read_table
from tests.records.delivered import read, refusal


def test_a_file_too_large_is_refused_unread(tmp_path):
    with (tmp_path / "log.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 200 MB"):
        read_table(tmp_path / "log.csv")


def test_the_unpacked_size_is_limited():
    assert "the unpacked file is larger" in refusal(gzip.compress(b" " * 10**6) * 201)


def test_the_shape_is_limited():
    assert "3,000,000 rows" in refusal("test,outcome\n" + "\n" * 3_000_001)
    assert "2,000 columns" in refusal("test,outcome" + ",x" * 2000 + "\n")
    assert "a line is larger" in refusal("test,outcome\n" + "," * 21_000_000 + "\n")


def test_too_many_bad_cells_are_refused_with_the_commonest_fault():
    message = refusal("test,outcome\n,ok\n" + "A,?\n" * 200_000)
    assert "row 3, column outcome: '?' isn't" in message
    assert "limit of 200,000 bad cells" in message


def test_a_spreadsheet_s_empty_rows_are_not_bad_ones():
    table = read("test,outcome,unit\nA,ok,1\n" + ",,\n" * 300_000)
    assert (len(table.data), table.rejected) == (1, ())
