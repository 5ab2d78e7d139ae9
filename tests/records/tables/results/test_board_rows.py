"""All data is invented."""

import random

import pytest

from tests.records.delivered import faults, read, refusal, values
from tests.records.formats.readers.test_workbook import workbook
from tests.records.ledger.site import table


@pytest.mark.parametrize("form", ["comma", "semicolon", "xlsx", "limits above"])
def test_verdicts_agree_with_a_plain_comparison(form):
    generator = random.Random(form)
    limits = {f"Rail {n}": sorted(generator.sample(range(1000, 1010), 2)) for n in range(4)}
    boards = {
        f"SN{n}": [generator.choice([None, *range(999, 1011)]) for _ in limits] for n in range(30)
    }
    expected = [
        (unit, test, "skipped" if x is None else "passed" if low <= x <= high else "failed")
        for unit, row in boards.items()
        for x, (test, (low, high)) in zip(row, limits.items(), strict=True)
    ]
    rows = [
        ["Serial", *limits],
        ["LSL", *(low / 100 for low, _ in limits.values())],
        ["USL", *(high / 100 for _, high in limits.values())],
        *([unit, *(x and x / 100 for x in row)] for unit, row in boards.items()),
    ]
    if form == "limits above":
        rows[:3] = *rows[1:3], rows[0]
    text = "".join(",".join(str(cell or "") for cell in row) + "\n" for row in rows)
    if form == "semicolon":
        text = text.replace(",", ";").replace(".", ",")
    found = read(workbook(Log=rows) if form == "xlsx" else text)
    assert (values(found, "unit", "test", "outcome"), found.warnings) == (expected, ())


def test_limits_change_where_they_are_stated_again_and_statistics_are_no_limits():
    head = "SN,V\nMax,5\nMin,1\n"
    found = read(f"{head}S1,4\n{head.replace('5', '3')}S2,4\nMin,4\nMax,4\nMean,4\n")
    assert values(found, "outcome", "high_limit") == [("passed", 5), ("failed", 3)]
    assert "statistics" in found.warnings[0]
    assert "second table" in refusal(f"{head}S1,4\nSN,I\nS2,4\n")


def test_a_test_may_have_columns_for_its_verdict_or_limits():
    found = read("SN,V,V Result,I_Value,I_Min,I_Max\nS1,3.3,NG,0.5,0.1,0.5\n")
    assert values(found, "test", "outcome", "value") == [("V", "failed", 3.3), ("I", "passed", 0.5)]


def test_what_is_no_test_is_named():
    found = read(
        "SN,Date,Time,Operator,Result,Boot,Link,Leak\nS1,2026-03-01,08:00,Kim,FAIL,OK,OK,7\n"
    )
    assert values(found, "test") == ["Boot", "Link"]
    assert str(values(found, "time")[0]) == "2026-03-01 08:00:00+00:00"
    assert "'Leak'" in found.warnings[0]
    assert "1 board failed with no failed test ('S1')" in found.warnings[1]


def test_codes_and_an_unknown_serial_heading_need_a_mapping():
    log = "Platte,Boot,Link\nS1,1,0\n"
    assert "name unit alone" in refusal(log)
    found = read(log, columns={"unit": "Platte"}, outcomes={1: "passed", 0: "failed"})
    assert values(found, "unit", "outcome") == [("S1", "passed"), ("S1", "failed")]


def test_serials_are_never_the_tests_of_a_matrix():
    found = read("Serial,Boot,Link\nS1,PASS,FAIL\n", layout="matrix")
    assert values(found, "test", "unit") == [("Boot", "S1"), ("Link", "S1")]


def test_steps_under_unknown_headings_are_not_taken_for_boards():
    assert "no column for test" in refusal("Serial,Vaihe,Tulos\nS1,Boot,PASS\nS2,Link,FAIL\n")
    assert "Give each test a heading" in refusal("Serial,Boot,Boot\nS1,PASS,FAIL\n")


def test_a_value_that_is_no_number_is_rejected():
    found = read(table("SN,V", "Upper limit,5", "S1,4", "S2,6", "S3,OVLD"))
    assert faults(found) == [(5, "value", "OVLD")]


@pytest.mark.parametrize("limits", [("Yläraja,5", "LSL,1"), ("LSL,1", "Yläraja,5")])
def test_a_row_of_limits_with_an_unknown_label_is_no_board(limits):
    assert "'Yläraja' stands beside a row of limits" in refusal(table("SN,V", *limits, "S1,9"))


def test_a_closing_remark_is_no_board():
    found = read(table("SN,V", "USL,5", "S1,9", "End of report,"))
    assert values(found, "unit") == ["S1"]
    assert "row 4: it holds no result" in found.warnings[0]


def test_a_column_that_names_the_whole_run_is_no_test():
    found = read(table("Serial,Test,Result,Boot,Link", "S1,FCT,NG,OK,NG", "S2,FCT,OK,OK,OK"))
    assert values(found, "test") == ["Boot", "Link"] * 2
    limited = read(table("Serial,Test,V", "Upper limit (USL),,5", "S1,FCT,6"))
    assert values(limited, "test", "outcome") == [("V", "failed")]


@pytest.mark.parametrize("units", [",V,[mA]", ",-,-"])
def test_a_row_of_units_needs_no_label(units):
    found = read(table("SN,Rail,Idle", units, "USL,5,9", "S1,6,1"))
    assert (values(found, "outcome"), found.rejected) == (["failed", "passed"], ())
