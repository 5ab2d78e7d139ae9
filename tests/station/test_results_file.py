import pytest

from relplan import InputError
from relplan.station import ResultsFile
from tests.station.plans import written_rows


def test_rows_are_on_disk_at_once_but_the_file_appears_only_when_whole(tmp_path):
    with ResultsFile(tmp_path, "cold", unit="SN 7") as results:
        results.add('a, "b"', "failed", elapsed_s=12.5, duration_s=2)
        (partial,) = tmp_path.iterdir()
        assert partial.name.startswith(".") and partial.suffix == ".part"
        assert "failed" in partial.read_text()
    (row,) = written_rows(tmp_path)
    assert (row["test"], row["unit"], float(row["elapsed_s"])) == ('a, "b"', "SN 7", 12.5)


def test_no_file_is_left_where_nothing_ran(tmp_path):
    ResultsFile(tmp_path, "cold").close()
    assert list(tmp_path.iterdir()) == []


def test_an_unusable_folder_is_named(tmp_path):
    (tmp_path / "inbox").touch()
    with pytest.raises(InputError, match="inbox: can't write results"):
        ResultsFile(tmp_path / "inbox", "cold")
