from datetime import UTC, datetime

import pytest

from tests.records.delivered import faults, log_of, read, refusal, values


def times(cells, **mapping):
    table = read(log_of("time", cells), **mapping)
    assert not faults(table)
    return values(table, "time")


def test_spellings_of_one_instant():
    spellings = [
        "2015-02-13 16:13:00",
        "2015-02-13T17:13:00+01:00",
        "2015-02-13T16:13:00.000Z",
        "2015-02-13T16:13:00 UTC",
        "2015-02-13 11:13:00 -0500",
        "2015/2/13 16:13",
        "13.02.2015 16:13:00",
        "13.2.2015 16.13.00",
        "13-Feb-15 4:13 PM",
        "February 13th, 2015 at 4:13 p.m.",
        "Fri, 13 Feb 2015 17:13:00 CET",
        "Fri Feb 13 16:13:00 2015",
        "2015年2月13日 16:13",
        "20150213_161300",
        "20150213T214300+05:30",
        "2015-02-13_16-13-00",
        "42048.675694444",
        "1423843980",
        "1423843980000",
    ]
    expected = datetime(2015, 2, 13, 16, 13, tzinfo=UTC)
    assert dict(zip(spellings, times(spellings), strict=True)) == dict.fromkeys(spellings, expected)


def test_twelve_o_clock_and_fractions():
    found = times(["1 Jan 2024 12:05 AM", "1 Jan 2024 12:05:01,25 PM"])
    assert [each.time().isoformat() for each in found] == ["00:05:00", "12:05:01.250000"]


@pytest.mark.parametrize("cell", ["01/02/2024", "01-02-2024", "13/02/24", "31/02/24"])
def test_day_and_month_are_never_guessed(cell):
    message = refusal(log_of("time", [cell]))
    assert f"row 2, column time: '{cell}' is ambiguous" in message
    assert "`date_order: dmy`" in message


def test_the_column_or_the_mapping_settles_the_order():
    assert times(["01/02/2024", "13/02/2024"])[0].month == 2
    assert times(["01/02/2024", "02/13/2024"])[0].month == 1
    assert times(["01/02/03"], date_order="ymd")[0].date().isoformat() == "2001-02-03"
    assert "inconsistent" in refusal(log_of("time", ["13/02/2024", "02/13/2024"]))


def test_impossible_times_are_rejected():
    bad = ["2024-02-30", "2024-01-01 25:00", "soon", "12.5", "16:13", "2024-01-01 1:00 CST"]
    table = read(log_of("time", [*bad, "2024-02-29"]))
    assert [value for _, _, value in faults(table)] == bad
    assert len(table.data) == 1


def test_local_times_follow_the_zone_and_its_summer_time():
    cells = ["2024-01-01 12:00", "2024-07-01 12:00", "2024-07-01 12:00Z", "2024-10-27 02:30"]
    table = read(log_of("time", [*cells, "2024-03-31 02:30"]), time_zone="Europe/Oslo")
    assert [each.hour for each in values(table, "time")] == [11, 10, 12, 0]
    assert "happened twice" in table.warnings[0]
    assert "never happened" in table.rejected[0].reason
    assert times(["2024-01-01 12:00"], time_zone="+08:00")[0].hour == 4
    marked = read(log_of("Time (UTC)", ["2024-01-01 12:00"]), time_zone="+08:00")
    assert values(marked, "time")[0].hour == 12


def test_date_and_time_in_two_columns():
    table = read("Date,Time,Test,Result\n2024-03-01,08:30:00,A,ok\n")
    assert values(table, "time") == [datetime(2024, 3, 1, 8, 30, tzinfo=UTC)]
