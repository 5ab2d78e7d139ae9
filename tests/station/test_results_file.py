import pytest

from relplan import InputError
from relplan.records.reading import read_table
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


def test_the_reader_takes_the_file_without_a_mapping_or_a_notice(tmp_path):
    with ResultsFile(tmp_path, "007", unit="1E5") as results:
        results.add("=Prüfung; 1", "failed", elapsed_s=1.2, duration_s=1.2)
        results.add("NA", "skipped", elapsed_s=1.25, duration_s=0.05)
    table = read_table(results.path)
    assert (table.rejected, table.warnings) == ((), ())
    columns = ["test", "outcome", "period", "unit", "elapsed_s", "duration_s"]
    assert table.rows[columns].to_numpy().tolist() == [
        ["=Prüfung; 1", "failed", "007", "1E5", 1.2, 1.2],
        ["NA", "skipped", "007", "1E5", 1.25, 0.05],
    ]
    assert table.rows["time"].diff()[1].total_seconds() == 0.05
    assert table.rows["batch"].nunique() == 1 and table.rows["record_id"].nunique() == 2


def test_no_file_is_left_where_nothing_ran(tmp_path):
    ResultsFile(tmp_path, "cold").close()
    assert list(tmp_path.iterdir()) == []


def test_an_unusable_folder_is_named(tmp_path):
    (tmp_path / "inbox").touch()
    with pytest.raises(InputError, match="inbox: can't write results"):
        ResultsFile(tmp_path / "inbox", "cold")
