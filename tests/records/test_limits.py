import gzip

import pytest

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.reading import read_table
from tests.records.delivered import refusal


def test_a_file_too_large_is_refused_unread(tmp_path):
    with (tmp_path / "log.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 500 MB"):
        read_table(tmp_path / "log.csv")


def test_the_unpacked_size_is_limited():
    assert "the unpacked file is larger" in refusal(gzip.compress(b" " * 10**6) * 501)


def test_the_shape_is_limited():
    assert "10,000,000 rows" in refusal("test,outcome\n" + "\n" * 10_000_001)
    assert "2,000 columns" in refusal("test,outcome" + ",x" * 2000 + "\n")
    assert "a line is larger" in refusal("test,outcome\n" + "," * 21_000_000 + "\n")
    assert "1,000,000 bad rows" in refusal("test,outcome\n" + "A,?\n" * 1_000_001)
