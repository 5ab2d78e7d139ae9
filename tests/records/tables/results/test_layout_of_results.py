"""Headings that mislead, and rows that are no tests. All data is invented."""

import pytest

from tests.records.delivered import read, values
from tests.records.ledger.site import table


@pytest.mark.parametrize("headings", ["Result,Status", "Result,Verdict", "Verdict,Tulos"])
def test_a_boards_verdict_is_told_from_a_steps_by_its_cells(headings):
    rows = ["S1,A,NG,OK", "S1,B,NG,NG", "S1,A,OK,OK", "S1,B,OK,OK", "S2,A,OK,OK"]
    found = read(table(f"SN,Test,{headings}", *rows))
    assert values(found, "outcome") == ["passed", "failed", "passed", "passed", "passed"]


def test_a_boards_verdict_alone_is_noticed_or_replaced_by_the_limits():
    rows = ["S1,A,NG,1,2", "S1,B,NG,3,2", "S1,C,NG,1,2", "S2,A,OK,1,2"]
    assert "fails every test" in read(table("SN,Test,Result,x,y", *rows)).warnings[0]
    for heading in ("Result", "UUT Status"):
        judged = read(table(f"SN,Test,{heading},Value,Max", *rows))
        assert values(judged, "outcome") == ["passed", "failed", "passed", "passed"]


def test_another_column_of_verdicts_is_named():
    assert "'Retest' holds verdicts" in read("Test,Result,Retest\nA,NG,OK\n").warnings[0]


def test_a_quantity_is_a_count_unless_it_is_the_lots():
    def counts(*rows):
        return values(read(table("Lot,Test,Result,Qty", *rows)), "count")

    assert counts("L1,A,OK,500", "L1,B,NG,500", "L2,A,OK,80") == [1, 1, 1]
    assert counts("L1,A,OK,500", "L1,B,NG,500", "L1,C,OK,n/a") == [1, 1, 1]
    assert counts("L1,A,OK,498", "L1,A,NG,2") == [498, 2]


def test_volts_are_no_boards_but_letters_may_be():
    assert values(read("Test,Result,Unit\nA,OK,mA\nB,OK,V\n"), "unit") == [None, None]
    assert values(read("Test,Result,Unit\nA,OK,A\nA,OK,B\nA,OK,C\n"), "unit") == list("ABC")


def test_only_rounded_serials_are_left_out():
    def units(*serials):
        return values(read(table("SN,Test,Result", *(f"{s},A,OK" for s in serials))), "unit")

    assert units("65428553938829700000", "1.2E+15", "7") == [None, None, "7"]
    whole = ["65428553938829700000", "65428553938829700001", "1E5", "12E34"]
    assert units(*whole) == whole


def test_parents_and_footers_are_no_tests():
    rows = ["1,,Rails,NG", "2,1,3V3,NG", "3,1,5V,OK", "4,,UUT Result,NG", "5,,Radio,OK"]
    found = read(table("Step ID,Parent ID,Step Name,Verdict", *rows))
    assert values(found, "test") == ["3V3", "5V", "Radio"]
    assert len(found.warnings) == 2


def test_a_failure_that_only_a_dropped_row_held_is_reported():
    found = read("SN,Test,Result\nS1,Boot,PASS\nS1,Overall,FAIL\n")
    assert "1 board failed with no failed test" in found.warnings[1]


def test_steps_of_one_name_are_noticed_and_retries_are_not():
    log = table("Serial,Test Number,Test Name,Result", "S1,200,Pin,PASS", "S1,{},Pin,FAIL")
    assert "`columns: {test: [Test Name, Test Number]}`" in read(log.format(201)).warnings[0]
    assert read(log.format(200)).warnings == ()
    apart = read(log.format(201), columns={"test": ["Test Name", "Test Number"]})
    assert (values(apart, "test"), apart.warnings) == (["Pin.200", "Pin.201"], ())


def test_a_test_time_is_a_time_or_a_duration_by_its_cells():
    assert values(read("Test,Result,Test Time\nA,OK,12.5\n"), "duration_s") == [12.5]
    assert values(read("Test,Result,Test Time\nA,OK,2026-03-01 08:00\n"), "time")[0].hour == 8
    assert "no date" in read("Test,Result,Time\nA,OK,08:00:01\n").warnings[0]
    assert "day numbers" in read("Test,Result,Time\nA,OK,41250\n").warnings[0]


@pytest.mark.parametrize(
    "titles",
    [
        "Serial Number:,S1\nDate:,2026-03-02\nTime:,08:11\n",
        "Report\nSN: S1\nStart time = 2026-03-02 08:11\n",
        "# Barcode,S1,Start Time,02.03.2026 08:11\n",
        "Serial,Date,Result\nS1,2026-03-02 08:11,PASS\n",
        "序列号：S1\n测试时间：2026年3月2日 8:11\n",
    ],
)
def test_what_stands_above_the_table_applies_to_its_rows(titles):
    found = read(f"{titles}\nTest,Value,Result\nBoot,1,PASS\nLink,2,PASS\n")
    assert [(unit, str(time)) for unit, time in values(found, "unit", "time")] == [
        ("S1", "2026-03-02 08:11:00+00:00")
    ] * 2
    assert (found.rejected, found.warnings) == ((), ())


@pytest.mark.parametrize("titles", ["Serial:,{}\nResult:,{}\n", "Serial,{},Result,{}\n"])
def test_joined_reports_keep_their_own_serials(titles):
    report = f"Board report\n{titles}Test,Result\nSerial,PASS\nBoot,{{}}\n\n"
    found = read(report.format("S1", "PASS", "PASS") + report.format("S2", "FAIL", "FAIL"))
    assert values(found, "unit", "test", "outcome") == [
        ("S1", "Serial", "passed"),
        ("S1", "Boot", "passed"),
        ("S2", "Serial", "passed"),
        ("S2", "Boot", "failed"),
    ]
    assert (found.rejected, found.warnings) == ((), ())


def test_a_title_never_outranks_the_table_or_costs_a_row():
    assert values(read("SN: S1\nSN,Test,Result\nS2,A,OK\n"), "unit") == ["S2"]
    found = read("Date: 01/02/2026\nUnit: mm\nTest,Result\nA,OK\n")
    assert values(found, "unit", "time") == [(None, None)]
    assert "`date_order: dmy`" in found.warnings[0]


def test_a_table_above_the_header_is_named():
    found = read("Vaihe,Tulos\nBoot,FAIL\nLink,FAIL\n\nTest,Result\nA,OK\n")
    assert "row 2: it has a verdict, but stands above the header" in found.warnings[0]


def test_a_last_row_is_a_footer_only_if_it_sums_up_the_others():
    log = "Test,Result\nBoot,PASS\nFlash,FAIL\nSummary,{}\n"
    assert values(read(log.format("FAIL")), "test") == ["Boot", "Flash"]
    assert values(read(log.format("PASS")), "test") == ["Boot", "Flash", "Summary"]


def test_a_boards_verdict_may_stand_in_its_first_row_alone():
    found = read(table("SN,Result,Step,Status", "S1,FAIL,A,PASS", "S1,,B,FAIL"))
    assert values(found, "outcome") == ["passed", "failed"]


def test_an_unknown_unit_of_measure_goes_with_its_test():
    found = read(table("Test,Result,Value,Unit", "A,OK,1,ticks", "B,NG,1,turns", "A,OK,2,ticks"))
    assert values(found, "unit") == [None] * 3


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [("Passed", "True", "False"), ("Step Fail", "0", "1"), ("OK", "Y", "N")],
)
def test_a_steps_coded_verdict_outranks_the_boards(heading, good, bad):
    rows = [f"S1,FAIL,A,{good}", f"S1,FAIL,B,{bad}", f"S2,PASS,A,{good}", f"S2,PASS,B,{good}"]
    found = read(table(f"SN,Result,Test,{heading}", *rows))
    assert values(found, "outcome") == ["passed", "failed", "passed", "passed"]
    unclear = read(table("SN,Result,Test,Flag", *rows))
    assert "'Flag' may hold verdicts" in unclear.warnings[0]
    at_odds = read(table(f"SN,Result,Test,{heading}", *rows, f"S3,PASS,A,{bad}"))
    assert f"{heading!r} may hold verdicts" in at_odds.warnings[0]


def test_one_bad_boards_codes_are_read_by_their_heading():
    found = read(table("SN,Result,Test,Failed", "S1,FAIL,A,no", "S1,FAIL,B,yes"))
    assert values(found, "outcome") == ["passed", "failed"]


def test_a_count_that_may_be_the_lots_size_draws_a_warning():
    found = read(table("Lot,Count,Test,Result", "L1,500,A,OK", "L1,500,B,NG", "L2,80,A,OK"))
    assert "If it is the lot's size" in found.warnings[0]


@pytest.mark.parametrize(
    "rows",
    [
        ["Test,Result", "Power,{}", "Power/3V3,PASS", "Power/5V,FAIL", "Radio,PASS"],
        ["Test,Result", "Power,{}", '"  3V3",PASS', '"  5V",FAIL', "Radio,PASS"],
        ["Level,Test,Result", "0,Power,{}", "1,3V3,PASS", "1,5V,FAIL", "0,Radio,PASS"],
    ],
)
def test_a_parent_is_left_out_only_if_it_sums_up_its_children(rows):
    log = "\n".join(rows) + "\n"
    assert values(read(log.format("FAIL")), "outcome") == ["passed", "failed", "passed"]
    assert len(read(log.format("PASS")).data) == 4
    assert len(read(log.format("FAIL"), columns={"test": "Test"}).data) == 4


def test_a_serial_number_may_stand_in_its_boards_first_row_alone():
    rows = ["S1,L1,A,OK", ",,B,NG", "S2,L2,A,OK", ",,B,OK"]
    found = read(table("SN,Lot,Test,Result", *rows))
    assert values(found, "unit", "batch") == [("S1", "L1")] * 2 + [("S2", "L2")] * 2
    lost = read(table("SN,Lot,Test,Result", *rows, ",,A,OK", ",,B,OK"))
    assert values(lost, "unit") == ["S1", None, "S2", None, None, None]
