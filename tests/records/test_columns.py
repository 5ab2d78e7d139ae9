import pyarrow as pa
import pytest

from relplan.records.columns import CODED
from relplan.records.formats.readers import delimited
from relplan.records.ledger.store.streams import read_stream
from relplan.records.table import Table
from tests.records.delivered import attempt
from tests.records.ledger.site import Site, product, table

HEADER = "test;outcome;period;unit;time;duration_s;count;record_id"
ROWS = [
    f"{('A', ' A', 'B', 'Z')[at % 4]};{('ok', 'PASS', 'NG')[at % 3]};{'P1' if at % 5 else ''};"
    f"{('007', '', 'é')[at % 3]};13.02.2024 10:0{at % 7};{at % 9},5;{at % 11};r{at}"
    for at in range(1500)
]


def in_small_blocks(patch):
    for name, size in (("BLOCK_BYTES", 20_000), ("_THREAD_BYTES", 9_000), ("_SAMPLE_ROWS", 100)):
        patch.setattr(delimited, name, size)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("last", "mapping"),
    [
        ("A;ok;P1;1;13.02.2024;1;1;x", {}),
        ("A;ok;;-;;1:02:03;;", {"missing": ["-"], "constants": {"batch": "7", "unit": "U"}}),
        (";what;P1;1;never;-1;1,5;x", {}),
        ("A;ok;P1;1;02.13.2024;1;1;x", {}),
        ("A;ok;P1;1;27.10.2024 02:30;1.200;1;x", {"time_zone": "Europe/Oslo"}),
        ("A;ok;P1", {}),
        ("Total;;;;;1.5;;", {}),
        (HEADER, {}),
    ],
)
def test_coded_columns_and_those_in_pieces_read_as_plain_ones(last, mapping, monkeypatch):
    def outcome():
        found = attempt(table(HEADER, *ROWS, last), **mapping)
        if not isinstance(found, Table):
            return str(found)
        return found.data.to_pylist(), list(found.rows.dtypes), found.rejected, found.warnings

    expected = outcome()
    in_small_blocks(monkeypatch)
    assert CODED in attempt(table(HEADER, *ROWS)).data.select(["test"]).schema.types
    assert outcome() == expected


@pytest.mark.slow
def test_the_ledger_holds_and_recognises_coded_rows_as_plain_ones(tmp_path, monkeypatch):
    def stored(name):
        site = Site(tmp_path / name)
        site.ingest({"a.csv": table(HEADER, *ROWS[100:200])})
        intake = site.ingest({"b.csv": table(HEADER, *ROWS)})
        site.products = [product(tests="ABZ")]
        site.retract("a.csv")
        site.ingest()
        rows = pa.Table.from_pandas(read_stream(site.ledger / "results/board"))
        return intake.repeated, intake.waiting, rows.schema.types, rows.to_pylist()

    expected = stored("plain")
    in_small_blocks(monkeypatch)
    assert stored("coded") == expected
    assert expected[0] > 0 and expected[1] > 0
