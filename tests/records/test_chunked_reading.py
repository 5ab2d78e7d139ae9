"""A long file read in chunks gives what it gives when read whole. The logs are invented."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from relplan.errors import InputError
from relplan.records import Kind, limits, read_in_chunks, read_table
from relplan.records.columns import plain_table


def log(rows):
    at = np.arange(rows)
    return pd.DataFrame(
        {
            "unit": [f"SN{each // 7}" for each in at],
            "test": [f"T{each % 7}" for each in at],
            "outcome": np.where(at % 97 == 5, "maybe", np.where(at % 11 == 0, "failed", "passed")),
            "duration_s": np.where(at % 13 == 0, np.nan, at % 5 + 0.25),
            "time": pd.Timestamp("2025-01-05", tz="UTC") + pd.to_timedelta(at // 3, unit="s"),
            "record_id": [f"R{each}" for each in at],
            "remark": np.where(at % 3 == 0, 'two\nlines, "quoted"\nSN1,T1,failed', "plain"),
        }
    )


def shorten(monkeypatch, rows):
    monkeypatch.setattr(limits, "ROWS", rows * 3)
    monkeypatch.setattr(limits, "CHUNK_ROWS", rows)


def assert_same(chunks, whole):
    joined = pa.concat_tables(plain_table(each.data) for each in chunks)
    assert joined.equals(plain_table(whole.data))
    assert [row for each in chunks for row in each.rejected] == list(whole.rejected)


@pytest.mark.parametrize("form", ["one row group", "small row groups", "csv", "windows csv"])
def test_chunks_equal_the_whole(tmp_path, monkeypatch, form):
    path = tmp_path / "log"
    if "csv" in form:
        windows = {"lineterminator": "\r\n", "encoding": "utf-8-sig"} if "windows" in form else {}
        log(1000).to_csv(path, index=False, **windows)
    else:
        log(1000).to_parquet(path, row_group_size=1000 if "one" in form else 70)
    whole, seen = read_table(path, Kind.RESULTS), []
    assert whole.rejected
    assert len(list(read_in_chunks(path))) == 1
    shorten(monkeypatch, 250)
    chunks = list(read_in_chunks(path, progress=lambda *told: seen.append(told)))
    assert len(chunks) >= 4
    assert_same(chunks, whole)
    assert seen == sorted(seen)
    assert seen[-1] == (path.stat().st_size,) * 2


def test_coded_parquet_columns_read_as_text_does(tmp_path):
    rows = log(21_000).drop(columns="remark")
    rows.loc[::50, "unit"], rows.loc[1::50, "unit"] = None, ""
    rows.to_parquet(tmp_path / "log.parquet", row_group_size=8000)
    rows.to_csv(tmp_path / "log.csv", index=False)
    one, other = (read_table(tmp_path / name).data for name in ("log.parquet", "log.csv"))
    assert plain_table(one).drop_columns("line").equals(plain_table(other).drop_columns("line"))


def test_a_column_that_changes_its_meaning_is_refused(tmp_path, monkeypatch):
    rows = ["T1,passed,2025-01-05 10:00:00"] * 100 + ["T1,passed,12.500000000000000"] * 100
    (tmp_path / "log.csv").write_text("\n".join(["test,outcome,test time", *rows, ""]))
    shorten(monkeypatch, 50)
    with pytest.raises(InputError, match=r"log.csv, row 1\d\d: from here on"):
        list(read_in_chunks(tmp_path / "log.csv"))


def test_a_fault_in_a_later_chunk_names_its_true_line(tmp_path, monkeypatch):
    (tmp_path / "log.csv").write_text("test,outcome,unit\n" + "T1,passed,A\n" * 200 + "T1,pas")
    shorten(monkeypatch, 50)
    with pytest.raises(InputError, match="row 202: the file is truncated"):
        list(read_in_chunks(tmp_path / "log.csv"))


def test_past_the_limits_of_a_long_file(tmp_path, monkeypatch):
    log(200).to_parquet(tmp_path / "log.parquet")
    log(200).to_json(tmp_path / "log.jsonl", orient="records", lines=True, date_format="iso")
    shorten(monkeypatch, 50)
    monkeypatch.setattr(limits, "LONG_FILE_ROWS", 199)
    with pytest.raises(InputError, match="limit of 199 rows"):
        next(read_in_chunks(tmp_path / "log.parquet"))
    with pytest.raises(InputError, match="limit of 150 rows"):
        next(read_in_chunks(tmp_path / "log.jsonl"))


def test_a_folder_is_read_in_natural_order_and_a_copy_counts_once(tmp_path):
    files = {"day10.csv": "C", "day9.csv": "B", "a/day1.csv": "A", "z.csv": "B", ".old/x.csv": "X"}
    for name, test in (
        files | {"._day9.csv": "X", "tests.csv": "X", "day11.csv.part": "X"}
    ).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(f"test,outcome\n{test},passed\n")
    tables = list(read_in_chunks(tmp_path))
    assert [each.data["test"].to_pylist() for each in tables] == [["A"], ["B"], ["C"], []]
    assert "'day11.csv.part' and 'tests.csv'" in tables[0].warnings[0]
    assert "is a copy of" in tables[-1].warnings[0]
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match="no file of results"):
        next(read_in_chunks(tmp_path / "empty"))
