"""Each native source gives the same answers as a plain table of its results, in every command."""

import json
import random
import sqlite3
from contextlib import closing

import pytest

from tests.records.formats import stdf_writer, teststand_writer
from tests.test_manual import blocks
from tests.workspaces import contents, deliver, set_params, tool

TESTS = ("1 Rail", "2 Radio", "3 Flash", "4 USB", "5 LED", "6 Clock")
_CHANCE = random.Random(0)
UNITS = [
    (f"SN-{day}-{n}", day, [_CHANCE.random() < rate for rate in (0.02, 0.3, 0.1, 0, 0.2, 0.4)])
    for day in range(1, 7)
    for n in range(6)
]
"""Invented: each unit's serial number, its day, and which of the tests it failed."""
FAILURES = sum(sum(failed) for _, _, failed in UNITS)
ROWS = [
    (serial, test, "Failed" if bad else "Passed", f"L{day}", 2)
    for serial, day, failed in UNITS
    for test, bad in zip(TESTS, failed, strict=True)
]


def write_table(folder):
    rows = [("unit", "test", "outcome", "batch", "duration_s"), *ROWS]
    (folder / "results.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))


def write_teststand(folder):
    units = []
    for serial, day, failed in UNITS:
        statuses = ["Failed" if bad else "Passed" for bad in failed]
        steps = list(map(teststand_writer.Step, TESTS, statuses))
        units.append(teststand_writer.Unit(serial, min(statuses), steps, day=day))
    (folder / "results.xml").write_bytes(teststand_writer.report("6.01", *units))


def write_stdf(folder):
    lots = {day: stdf_writer.Lot(f"L{day}", start=stdf_writer.START + day) for _, day, _ in UNITS}
    for serial, day, failed in UNITS:
        lot = lots[day].pir()
        for number, bad in enumerate(failed, 1):
            lot.ftr(number, TESTS[number - 1][2:], stdf_writer.FAIL * bad).tsr(number, "", 2)
        lot.prr(serial, stdf_writer.BAD_PART * any(failed))
    (folder / "results.stdf").write_bytes(b"".join(lot.end() for lot in lots.values()))


def write_database(folder):
    """The manual's own source, on a table that fits it."""
    with closing(sqlite3.connect(folder / "mes.db")) as database, database:
        columns = "id INTEGER PRIMARY KEY, line, serial, step, verdict, lot, seconds"
        database.execute(f"CREATE TABLE results ({columns})")
        for line in "AB":
            database.executemany(f"INSERT INTO results VALUES (NULL, '{line}', ?,?,?,?,?)", ROWS)
    (folder / "results.yaml").write_text(blocks("docs/sources.md", "yaml")[0])


@pytest.mark.slow
@pytest.mark.parametrize("write", [write_teststand, write_stdf, write_database])
def test_every_command_takes_it(write, command, tmp_path, monkeypatch):
    def answer(*arguments):
        return json.loads(command(*arguments, "--json").out)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MES_ADDRESS", f"sqlite:///{tmp_path}/native/mes.db")
    answers = {}
    for name, writer in (("table", write_table), ("native", write)):
        (folder := tmp_path / name).mkdir()
        writer(folder)
        (log,) = folder.glob("results.*")
        (folder / "periods.csv").write_text("period,condition,length_s\nall,room,12\n")
        (folder / "tests.csv").write_text("test,duration_s\n" + ",2\n".join([*TESTS, ""]))
        (period,) = answer("plan", folder, "--cut", "0.3")["periods"]
        replays = answer("backtest", log, "--cut", "0.3", "--policy", "shortest")["results"]
        answers[name] = (
            answer("check", log)["counts"],
            sorted(run["test"] for run in period["runs"]),
            [(each["failures"], each["caught"]) for each in replays],
        )
    assert answers["native"] == answers["table"]
    assert answers["native"][0]["failed"] == FAILURES
    (added,) = answer("init", "boards", "--from", log)["intake"]["added"]
    assert (added["name"], added["rows"]) == ("boards", len(ROWS))


def test_a_night_takes_a_databases_rows_and_the_audit_needs_no_database(
    published, night, command, monkeypatch, tmp_path
):
    with closing(sqlite3.connect(tmp_path / "mes.db")) as database, database:
        database.execute("CREATE TABLE results AS SELECT 1 id, 'TC1' test, 'P1' period, 'F' result")
    source = {"query": "SELECT * FROM results", "growing_column": "id"}
    sources = {name: source | {"address_env": name.upper()} for name in ("old", "mes")}
    set_params(published, sources=sources)
    monkeypatch.setenv("OLD", "postgresql://mes:s3cret@127.0.0.1:x/mes")
    monkeypatch.setenv("MES", f"sqlite:///{tmp_path}/mes.db")
    assert json.loads(command("check", "mes", "--json").out)["counts"]["failed"] == 1
    deliver(published, "mes.yaml", json.dumps(sources["mes"], indent=1))
    outcome = night(published)
    intake = outcome["intake"]
    assert [(file["name"], file["entered"]) for file in intake["taken"]] == [
        ("router/mes-000001.parquet", 1)
    ]
    assert [each["name"] for each in intake["failed_sources"] + intake["refused"]] == [
        "old",
        "mes.yaml",
    ]
    assert outcome["published"] and "the address in OLD can't be used" in outcome["warnings"][0]
    assert "Source old: " in command("status").err
    (tmp_path / "mes.db").unlink()
    command("audit")
    kept = b"".join(contents(published).values()) + tool(published, "git", "log", "-p").encode()
    assert b"s3cret" not in kept + json.dumps(outcome).encode()
