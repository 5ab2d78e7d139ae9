import json
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from ruamel.yaml import YAML

from relplan.errors import InputError, TransientError
from relplan.records import limits, read_table
from relplan.records.database.chunks import as_rows, pack_rows, unpack_rows
from relplan.records.database.marks import Mark
from tests.records.database.databases import QUERY, VARIABLE
from tests.records.delivered import values
from tests.test_manual import blocks


@pytest.fixture
def read(tmp_path):
    def read(query=QUERY, **settings):
        keys = {"address_env": VARIABLE, "query": query, "growing_column": "ID"} | settings
        (tmp_path / "mes.yaml").write_text(json.dumps(keys))
        return read_table(tmp_path / "mes.yaml")

    return read


@pytest.fixture
def refusal(read):
    def refusal(*arguments, **settings):
        with pytest.raises(InputError, match=r"mes\.yaml") as caught:
            read(*arguments, **settings)
        return str(caught.value)

    return refusal


def test_values_keep_their_meaning(mes, read):
    mes.add(1, serial="007")
    mes.add(2)
    mes.run("UPDATE results SET volts = CASE id WHEN 1 THEN 1.234 ELSE 5 END")
    table = read(QUERY.replace("id,", "id, volts AS value, volts AS duration_s,"), chunk_rows=1)
    assert values(table, "unit", "value", "duration_s") == [("007", 1.234, 1.234), ("SN2", 5, 5)]
    assert values(table, "time")[0] == datetime(2026, 3, 1, 8, tzinfo=UTC)
    assert (table.detected["format"], table.warnings) == ("SQL query", ())


def test_rows_that_share_a_value_come_in_the_order_given(mes, read):
    mes.add(2, 10, 1)
    assert values(read(growing_column="time", then_by=["id"]), "unit") == ["SN1", "SN2", "SN10"]


def test_the_manuals_query_fits_teststands_tables(mes, read):
    mes.run(
        "CREATE TABLE IF NOT EXISTS UUT_RESULT AS SELECT 'u' AS ID, 'SN1' AS UUT_SERIAL_NUMBER, "
        "'2026-03-01 08:00:00' AS START_DATE_TIME, 'FT1' AS STATION_ID"
    )
    mes.run(
        "CREATE TABLE IF NOT EXISTS STEP_RESULT AS SELECT 'u' AS UUT_RESULT, 3 AS ORDER_NUMBER, "
        "'Radio' AS STEP_NAME, 'PassFailTest' AS STEP_TYPE, 'Failed' AS STATUS, 2.5 AS TOTAL_TIME "
        "UNION ALL SELECT 'u', 2, 'Rail', 'NumericLimitTest', 'Passed', 1 "
        "UNION ALL SELECT 'u', 1, 'Main', 'SequenceCall', 'Failed', 4"
    )
    table = read(**YAML(typ="safe").load(blocks("docs/sources.md", "yaml")[-1]))
    assert values(table, "unit", "test", "outcome", "duration_s") == [
        ("SN1", "Rail", "passed", 1),
        ("SN1", "Radio", "failed", 2.5),
    ]
    assert (table.unused, table.warnings) == (("step_order",), ())


def test_a_parameter_is_only_ever_a_value(mes, read):
    hostile = "x' OR '1'='1"
    mes.add(1)
    mes.add(2, serial=hostile.replace("'", "''"))
    query = f"""WITH found AS ({QUERY} WHERE serial = :serial AND tested_at >= :since) -- it's; :x
        SELECT * FROM found WHERE test NOT LIKE '%; :y'; -- the end"""
    assert values(read(query, parameters={"serial": hostile, "since": "2026-01-01"}), "unit") == [
        hostile
    ]


def test_nothing_can_be_written(mes, refusal):
    mes.add(1)
    for query in ("DELETE FROM results RETURNING *", f"{QUERY}) AS q; DROP TABLE results; --"):
        assert "one SELECT statement" in refusal(query)
    assert "query failed" in refusal("WITH d AS (DELETE FROM results RETURNING *) SELECT * FROM d")
    if mes.engine.name == "postgresql":
        mes.run(
            "CREATE OR REPLACE FUNCTION wipe() RETURNS int LANGUAGE sql "
            "AS 'DELETE FROM results RETURNING 1'"
        )
        assert "read-only transaction" in refusal(f"{QUERY} WHERE wipe() = 1")
    assert mes.run("SELECT id FROM results") == [(1,)]


def test_a_faulty_source_is_told_its_cure(mes, refusal):
    assert "gives no row" in refusal()
    assert "nowhere" in refusal("SELECT id FROM nowhere")
    assert "name one of test or outcome" in refusal("SELECT test, outcome FROM results")
    assert "two columns named id" in refusal("SELECT id, id FROM results")
    assert "has :line" in refusal(f"{QUERY} WHERE serial = :line")
    assert "has no :line" in refusal(parameters={"line": 1})
    pasted = refusal(address_env="postgresql://mes:s3cret@host/db", timeout_s=1)
    assert "name of an environment variable" in pasted and "s3cret" not in pasted
    assert "s3cret" not in refusal(timeout_s="postgresql://mes:s3cret@host/db")


@pytest.mark.slow
def test_a_query_that_never_ends_is_stopped(mes, refusal):
    endless = "WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT 1 FROM n) SELECT id FROM n"
    assert "timeout_s" in refusal(endless, timeout_s=1)


@pytest.mark.parametrize("mes", ["sqlite"], indirect=True)
def test_a_missing_sqlite_file_is_not_made(mes, read, tmp_path, monkeypatch):
    monkeypatch.setenv(VARIABLE, f"sqlite:///{tmp_path}/absent.db")
    with pytest.raises(TransientError, match="can't be reached"):
        read()
    assert not (tmp_path / "absent.db").exists()


def test_of_too_many_rows_the_newest_are_read(mes, read, monkeypatch):
    monkeypatch.setattr(limits, "QUERY_ROWS", 2)
    mes.add(3, 1, 2)
    table = read()
    assert values(table, "unit") == ["SN2", "SN3"]
    assert "only those with id above 1" in table.warnings[0]


NUMBERS = st.none() | st.integers() | st.floats() | st.decimals(allow_nan=False)
CELLS = (
    NUMBERS
    | st.text(list("0.5e 測"))
    | st.booleans()
    | st.binary()
    | st.datetimes()
    | st.timedeltas()
)


@given(st.lists(st.tuples(NUMBERS, CELLS), min_size=1, max_size=5))
def test_a_row_reads_the_same_after_packing(records):
    rows = as_rows(records)
    assert list(unpack_rows(pack_rows("ab", rows, "x"), "ab")) == rows


def test_a_mark_gives_back_its_value():
    moment = datetime(2026, 3, 1, 8, 0, 0, 1, timezone(timedelta(hours=8)))
    for value in (2**70, 0.1, Decimal("1.10"), "007", moment, date(2026, 3, 1), b"\0\xff"):
        back = Mark.model_validate_json(Mark.of(value).to_json()).value
        assert (back, type(back)) == (value, type(value))
    assert Mark.of(True) is None
