import itertools
import os
import random
import shutil
import signal
import sys
from collections import Counter
from datetime import timedelta

import pytest
import sqlalchemy as sa

from relplan.records.ledger import verify_ledger
from relplan.records.ledger.ingest.settings import BrokenProduct
from tests.records.database.databases import (
    PASSWORD,
    QUERY,
    VARIABLE,
    free_port,
    insertion,
    postgresql_address,
    source,
)
from tests.records.ledger.site import NOW, Site, contents, product, table
from tests.records.ledger.store.test_staging import in_child

OTHER_CLIENTS = (
    "FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()"
)
only_sqlite = pytest.mark.parametrize("mes", ["sqlite"], indirect=True)
only_postgresql = pytest.mark.parametrize("mes", ["postgresql"], indirect=True)


def pull(site, files=None, day=0, **settings):
    return site.ingest(files, sources={"mes": source(**settings)}, now=NOW + timedelta(days=day))


def ids(site):
    return sorted(int(unit[2:]) for unit in site.rows("unit"))


def failure(intake):
    (failed,) = intake.failed_sources
    assert failed.reason in intake.warnings and failed.reason.startswith("Source mes: ")
    return failed.reason


def test_each_run_takes_the_new_rows_in_chunks(mes, site):
    assert pull(site).summary() == "No new records."
    mes.add(*range(1, 6))
    intake = pull(site, chunk_rows=2)
    assert [(file.name, file.entered) for file in intake.taken] == [
        ("board/mes-000001.parquet", 2),
        ("board/mes-000002.parquet", 2),
        ("board/mes-000003.parquet", 1),
    ]
    before = contents(site.ledger)
    assert (pull(site).warnings, contents(site.ledger)) == ((), before)
    mes.add(2**40, outcome="FAIL")
    assert pull(site).summary() == "Took 1 file and added 1 row."
    assert site.rows("unit", "outcome")[-2:] == [("SN5", "passed"), (f"SN{2**40}", "failed")]
    assert (intake.warnings, verify_ledger(site.ledger)) == ((), ())


@pytest.mark.slow
@pytest.mark.parametrize("column", ["id", "time"])
def test_rows_in_any_order_with_ties_and_twins_count_exactly_once(mes, site, column):
    chance, written = random.Random(column), Counter()
    for night in range(8):
        for _ in range(chance.randrange(6)):
            n = chance.randrange(3 * night + 3)
            mes.add(n, at=f"2026-03-01 08:00:{n // 3:02}.25")
            written[n] += 1
        if night == 4:
            shutil.rmtree(site.state)
        intake = pull(site, growing_column=column, chunk_rows=chance.choice([1, 3, 100]))
        assert (Counter(ids(site)), intake.warnings) == (written, ())
    assert max(written.values()) > 1


@only_postgresql
def test_a_transaction_that_was_open_during_a_run_is_taken_by_the_next(mes, site):
    with mes.engine.begin() as slow:
        slow.exec_driver_sql(insertion(2))
        mes.add(1, 3, 4, 5)
        pull(site, chunk_rows=2)
        assert ids(site) == [1, 3, 4, 5]
    pull(site, chunk_rows=2)
    assert ids(site) == [1, 2, 3, 4, 5]


@only_sqlite
def test_late_rows_are_sought_for_so_many_days_however_long_relplan_was_off(mes, site):
    for day, n in ((0, 10), (20, 20), (40, 30)):
        mes.add(n)
        pull(site, day=day)
    mes.add(5, 15, 40)
    pull(site, day=400)
    assert ids(site) == [10, 15, 20, 30, 40]
    pull(site, day=401, late_days=1000)
    assert ids(site) == [5, 10, 15, 20, 30, 40]


@pytest.mark.parametrize("column", ["id", "time"])
def test_a_row_that_is_edited_or_purged_is_neither_doubled_nor_hides_a_late_one(mes, site, column):
    mes.add(2, 3)
    pull(site, growing_column=column)
    mes.add(1, outcome="FAIL")
    mes.run("UPDATE results SET outcome = 'FAIL' WHERE id = 2")
    assert "1 row changed in the database" in pull(site, growing_column=column).warnings[0]
    assert sorted(site.rows("unit", "outcome"))[:2] == [("SN1", "failed"), ("SN2", "passed")]
    mes.run("DELETE FROM results WHERE id = 1")
    mes.add(0, at="2026-03-01 07:00:00")
    pull(site, growing_column=column)
    assert ids(site) == [0, 1, 2, 3]


@only_sqlite
def test_a_query_that_gains_a_column_or_a_retracted_chunk_brings_no_row_again(mes, site):
    mes.add(1, 2)
    pull(site, chunk_rows=1)
    site.retract("D1")
    wider = QUERY.replace("id,", "id, 'FT1' AS station,")
    assert (pull(site, query=wider).warnings, ids(site)) == ((), [2])
    assert "Change growing_column back" in failure(pull(site, growing_column="time"))


@only_sqlite
def test_rows_that_an_export_had_brought_count_once(mes, site):
    site.ingest({"old.csv": table("serial,test,outcome,time", "SN1,A,pass,2026-03-01 08:00:00")})
    mes.add(1, 2)
    assert (pull(site).repeated, ids(site)) == (1, [1, 2])


def test_a_counter_that_begins_again_or_is_null_draws_a_warning(mes, site):
    mes.add(7)
    pull(site)
    mes.run("DELETE FROM results")
    mes.add(1, "NULL")
    unmarked, restarted = pull(site).warnings
    assert "id is NULL in 1 row" in unmarked and "id had reached 7" in restarted


@only_sqlite
def test_a_new_query_that_cannot_be_read_takes_nothing_until_it_is_mended(mes, site):
    mes.add(1)
    assert "no column for outcome" in failure(pull(site, query="SELECT id, test FROM results"))
    pull(site)
    site.products = [BrokenProduct(name="board", reason="no tests.csv")]
    mes.add(2, outcome="Grade B")
    assert "board is broken" in failure(pull(site))
    site.products = [product()]
    mes.add(3)
    assert (len(pull(site, chunk_rows=1).refused), ids(site)) == (1, [1, 3])
    site.products = [product(mapping={"outcomes": {"Grade B": "passed"}})]
    pull(site)
    assert ids(site) == [1, 2, 3]


@only_sqlite
def test_each_source_feeds_its_own_product(mes, site):
    site.products = [product("hub"), product()]
    mes.add(1, 2)
    sources = {
        name: source(query=f"{QUERY} WHERE id = :n", parameters={"n": n}, product=name)
        for name, n in (("hub", 1), ("board", 2))
    }
    site.ingest(sources=sources)
    assert (site.rows("unit", stream="results/hub"), ids(site)) == (["SN1"], [2])
    assert "give the source a `product`" in failure(pull(site))


@pytest.mark.slow
@only_sqlite
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_kill_at_any_step_loses_and_doubles_nothing(mes, site, tmp_path):
    mes.add(2)
    pull(site)
    mes.add(1, 3, 3)

    def killed(copy, step):
        moves = itertools.count()

        def hook(event, _):
            if event == "os.rename" and next(moves) == step:
                os.kill(os.getpid(), signal.SIGKILL)

        sys.addaudithook(hook)
        pull(copy, chunk_rows=1)

    for step in itertools.count():
        copy = Site(shutil.copytree(site.root, tmp_path / str(step)))
        status = in_child(lambda: killed(copy, step))  # noqa: B023
        pull(copy, chunk_rows=1)
        assert (ids(copy), verify_ledger(copy.ledger)) == ([1, 2, 3, 3], ())
        if status != -signal.SIGKILL:
            break
    assert status == 0 and step > 12


@only_postgresql
def test_a_connection_that_breaks_between_chunks_is_made_again(mes, site):
    mes.add(1, 2, 3)
    cut = []

    def cut_off(connection):
        if (
            not cut
            and connection.engine is not mes.engine
            and (site.ledger / "journal" / "00000001.json").exists()
        ):
            cut.extend(mes.run(f"SELECT pg_terminate_backend(pid, 5000) {OTHER_CLIENTS}"))

    sa.event.listen(sa.Engine, "begin", cut_off)
    try:
        intake = pull(site, chunk_rows=1)
    finally:
        sa.event.remove(sa.Engine, "begin", cut_off)
    assert (cut, intake.warnings, ids(site)) == ([(True,)], (), [1, 2, 3])


@only_postgresql
def test_a_database_that_is_down_stops_nothing_and_shows_no_password(mes, site, monkeypatch):
    mes.add(2, 3)
    closed = postgresql_address(free_port())
    for n, address, said in (
        (10, closed, "can't be reached (connection failed"),
        (11, mes.address.replace("s3cr", "s3crX"), "password authentication failed"),
        (12, mes.address.replace("%40", "@"), "must be written as %40"),
        (13, mes.address.replace("mes:", "s3cr%40t%2Fword:"), 'for user "***"'),
        (14, mes.address.replace("postgresql", "postgresql+pg8000"), "driver is missing (pg8000)"),
        (15, mes.address.replace("postgresql", "magic"), "can't be used"),
        (16, PASSWORD, "it is no URL"),
        (17, "", f"{VARIABLE} isn't set"),
    ):
        monkeypatch.setenv(VARIABLE, address)
        intake = pull(site, {"day.csv": table("serial,test,outcome", f"SN{n},A,pass")})
        assert said in failure(intake)
        assert intake.summary() == "Took 1 file and added 1 row; 1 database not read."
        assert "s3cr" not in intake.to_json() and "t/word" not in intake.to_json()
    monkeypatch.setenv(VARIABLE, mes.address)
    assert (pull(site).failed_sources, ids(site)[:3]) == ((), [2, 3, 10])
