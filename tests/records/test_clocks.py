"""Stations with wrong clocks. All data is invented."""

import json
from datetime import UTC, date, datetime, timedelta

import pytest

from relplan.records.clocks import with_possible_times
from relplan.records.ledger.store.streams import read_stream
from tests.records.delivered import log_of, read
from tests.records.ledger.site import Site, table

DAYS = ["2026-02-01", "2026-02-02", "2026-02-03"]


def days_of(rows):
    return list(with_possible_times(rows)["time"].dt.strftime("%Y-%m-%d"))


@pytest.mark.parametrize(
    "wrong", ["1970-01-01", "2000-01-01", "2025-02-02", "2036-02-02", "2099-12-01"]
)
def test_a_wrong_time_is_kept_but_takes_its_neighbours_place(wrong):
    found = read(log_of("time", [*DAYS[:2], wrong, DAYS[2]]))
    assert f"row 4: the time {wrong}" in found.warnings[0]
    assert str(found.rows["time"][2].date()) == wrong
    assert days_of(found.rows) == [*DAYS[:2], *DAYS[1:]]


@pytest.mark.parametrize("step", [1, -1])
def test_a_line_may_stand_still_for_a_year(step):
    days = ["2024-06-01", *DAYS, "2027-06-01"][::step]
    found = read(log_of("time", days))
    assert (found.warnings, days_of(found.rows)) == ((), days)


def test_a_wrong_time_goes_with_its_own_board():
    rows = ["S1,A,ok,2026-02-01", "S2,A,ok,2026-02-03", "S1,B,ok,1970-01-01"]
    assert days_of(read(table("unit,test,outcome,time", *rows)).rows)[2] == "2026-02-01"


def test_a_time_after_its_delivery_is_judged_by_that_and_not_by_today(tmp_path):
    site = Site(tmp_path)
    for at, day in enumerate([DAYS[0], "2026-04-01", DAYS[2]]):
        now = datetime(2026, 2, 2 + at, tzinfo=UTC)
        intake = site.ingest({f"{at}.csv": f"test,outcome,time\nA,ok,{day}\n"}, now=now)
        assert ("later than the file's delivery" in str(intake.warnings)) == (at == 1)
    assert days_of(read_stream(site.ledger / "results/board")) == [DAYS[0], DAYS[0], DAYS[2]]


@pytest.mark.slow
@pytest.mark.parametrize(("day", "year"), [(19, 1970), (0, 2099)])
def test_a_wrong_clock_does_not_hide_a_test_that_has_begun_to_fail(tmp_path, command, day, year):
    (tmp_path / "periods.csv").write_text("period,condition,length_s\nP1,room,100\n")
    (tmp_path / "tests.csv").write_text(table("test,duration_s", *(f"T{n},10" for n in range(10))))

    def plan(year):
        rows = []
        for at in range(20):
            stamp = date(2026, 1, 1) + timedelta(days=at)
            stamp = stamp.replace(year=year) if at == day else stamp
            for board in range(10):
                failing = {9} if at == 19 and board < 4 else {(at + board) % 7} if board < 3 else {}
                rows += [
                    f"T{n},{'ng' if n in failing else 'ok'},S{at}-{board},{stamp}"
                    for n in range(10)
                ]
        (tmp_path / "results.csv").write_text(table("test,outcome,unit,time", *rows))
        found = json.loads(command("plan", tmp_path, "--cut", "0.3", "--json").out)
        return {run["test"] for run in found["periods"][0]["runs"]}, "T9" in str(found["warnings"])

    (right, alarmed), (wrong, still_alarmed) = plan(2026), plan(year)
    assert "T9" in right & wrong
    assert alarmed and still_alarmed


@pytest.mark.parametrize(
    "cells",
    [
        ["2026-02-01", "0000-00-00 00:00:00", "0001-01-01", "1899-12-30", "9999-12-31"],
        ["1772352000", "1772352001", "1772352002", "12", "0"],
    ],
)
def test_a_clock_that_was_never_set_costs_no_row(cells):
    found = read(log_of("time", cells))
    assert (found.rejected, list(found.rows["time"].isna())[-2:]) == ((), [True, True])
    assert "never set" in found.warnings[0]
