import io
from datetime import UTC, datetime, timedelta

import pyarrow as pa
import pyarrow.parquet as pq

from tests.records.delivered import read, refusal, values


def parquet(**columns):
    file = io.BytesIO()
    pq.write_table(pa.table(columns), file)
    return file.getvalue()


def test_typed_columns():
    moment = datetime(2024, 2, 1, 8, 30, tzinfo=UTC)
    data = parquet(
        test=[7, 8],
        outcome=pa.array(["ok", "ng"]).dictionary_encode(),
        time=pa.array([moment, None], pa.timestamp("ns", "Asia/Tokyo")),
        duration=[timedelta(milliseconds=1500), None],
        elapsed_s=[1.234, float("nan")],
        extra=[{"a": 1}, None],
    )
    assert values(read(data, decimal=","), "test", "time", "duration_s", "elapsed_s") == [
        ("7", moment, 1.5, 1.234),
        ("8", None, None, None),
    ]


def test_a_cut_file_is_refused():
    assert "truncated" in refusal(parquet(test=["A"], outcome=["ok"])[:-9])


def test_repeated_text_is_measured_before_it_is_written_out():
    huge = pa.DictionaryArray.from_arrays([0] * 100_000, ["x" * 100_000])
    assert "limit of 200 MB" in refusal(parquet(test=huge))
