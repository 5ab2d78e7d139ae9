import gzip

import pytest

from relplan.records import check_table, read_table
from tests.records.delivered import read, refusal, values
from tests.records.formats.teststand_writer import (
    DIALECTS,
    Step,
    Unit,
    action,
    board,
    call,
    numeric,
    report,
)

every_dialect = pytest.mark.parametrize("dialect", DIALECTS)


def one_unit(dialect, *steps, status="Passed", **more):
    return read(report(dialect, Unit("SN1", status, list(steps), **more)))


@every_dialect
def test_each_test_of_each_unit_is_a_result_and_no_action_or_call_is(dialect):
    table = read(gzip.compress(report(dialect, board(socket=0), board("007", "Failed", socket=1))))
    assert values(table, "unit", "test", "outcome", "duration_s", "value") == [
        ("SN1", "Rail 3V3", "passed", 2, 3.3),
        ("SN1", "Radio/Sensitivität", "passed", 30, None),
        ("SN1", "Diagnose", "skipped", 2, None),
        ("007", "Rail 3V3", "passed", 2, 3.3),
        ("007", "Radio/Sensitivität", "failed", 30, None),
        ("007", "Diagnose", "skipped", 2, None),
    ]
    assert values(table, "station")[2:4] == ["FT-1 socket 0", "FT-1 socket 1"]
    assert values(table, "time")[0].isoformat() == "2026-03-01T08:00:00+00:00"
    assert (table.warnings, table.rejected) == ((), ())


@every_dialect
def test_a_value_keeps_the_limits_of_its_comparison(dialect):
    table = one_unit(
        dialect,
        numeric("Between", "Passed", ("1,5", "GTLT", 1, 2)),
        numeric("Above", "Passed", ("0x1f", "GE", 5, None)),
        numeric("Below", "Passed", (4, "LT", 5, None)),
        numeric("Outside", "Passed", (9, "LTGT", 1, 2)),
        numeric("Several", "Passed", (50, "GELE", 0, 100), (0.9, "GELE", 0, 1)),
        numeric("No reading", "Failed", ("NAN", "GELE", 0, 1)),
    )
    assert values(table, "value", "low_limit", "high_limit") == [
        (1.5, 1, 2),
        (31, 5, None),
        (4, None, 5),
        (9, None, None),
        (0.9, 0, 1),
        (None, None, None),
    ]


@every_dialect
def test_a_unit_that_comes_again_is_a_retest_and_one_with_no_serial_is_not(dialect):
    units = [board(radio="Failed"), board("NONE"), board(), board("NONE")]
    attempts = values(read(report(dialect, *units)), "unit", "attempt")[::3]
    assert attempts == [("SN1", None), (None, None), ("SN1", 2), (None, None)]


@every_dialect
def test_different_steps_of_one_name_are_different_tests(dialect):
    steps = [Step("Rail", step_id=each) for each in "aba"]
    steps += [call("Port", "Passed", Step("Link"), step_id=each) for each in "cd"]
    names = ["Rail", "Rail #2", "Rail", "Port/Link", "Port #2/Link"]
    assert values(one_unit(dialect, *steps), "test") == names


@every_dialect
def test_a_looping_test_counts_once_by_its_final_verdict(dialect):
    table = one_unit(
        dialect,
        Step("Lock", loop=("NumLoops", 2)),
        numeric("Lock", "Failed", (7, "LT", 5, None), loop=("LoopIndex", 0)),
        numeric("Lock", "Passed", (3, "LT", 5, None), loop=("LoopIndex", 1)),
    )
    assert values(table, "test", "outcome", "value") == [("Lock", "passed", 3)]


@every_dialect
def test_a_failure_is_never_lost_for_want_of_a_test(dialect):
    table = one_unit(dialect, Step("Boot"), call("Radio", "Failed"), status="Failed")
    assert values(table, "test", "outcome") == [("Boot", "passed"), ("Radio", "failed")]
    assert "the call counts as the test" in table.warnings[0]
    table = one_unit(dialect, Step("Boot"), status="Failed")
    assert values(table, "disposition") == ["scrapped"]
    assert "SN1: the unit failed, although none" in table.warnings[0]


@every_dialect
def test_a_broken_run_and_a_filtered_report_draw_warnings(dialect):
    steps = Step("Boot", "Error"), action("Clean up", "Error")
    table = one_unit(dialect, *steps, status="Error", result_filter='Result.Status != "Passed"')
    assert values(table, "test", "outcome") == [("Boot", "error")]
    assert "broken off" in table.warnings[0] and "All Results" in table.warnings[1]


@every_dialect
def test_a_status_of_the_sites_own_is_read_by_a_mapping(dialect):
    content = report(dialect, Unit("SN1", "Passed", [Step("Boot", "Grade B")]))
    assert values(read(content, outcomes={"Grade B": "passed"}), "outcome") == ["passed"]


@every_dialect
def test_what_cannot_be_read_is_refused_whole(dialect):
    whole = report(dialect, board(), board("SN2", "Failed"))
    assert "truncated" in refusal(whole[:-30])
    assert "Include Step Results" in refusal(report(dialect, Unit("SN1", "Passed", [])))
    astray = whole.replace(b"ResultSet", b"Other", 2).replace(b"TEResult", b"Other", 1)
    assert "steps that belong to no sequence" in refusal(astray)
    declared = whole.replace(b"?>\n", b'?><!DOCTYPE x [<!ENTITY a "b">]>', 1)
    assert "entit" in refusal(declared).lower()


@pytest.mark.parametrize(
    ("name", "tests", "counts"),
    [
        ("teststand-atml/atml_2.02.xml", 14, (8, 2, 4)),
        ("teststand-atml/atml_5.00.xml", 14, (8, 2, 4)),
        ("teststand-atml/atml_6.01.xml", 14, (8, 2, 4)),
        ("teststand-atml/atml_5.00_production_board.xml", 100, (110, 0, 6)),
        ("teststand-xml/motherboard.xml", 9, (9, 0, 0)),
    ],
)
def test_real_reports_give_the_known_counts(outside_cases, name, tests, counts):
    table = read_table(outside_cases / "factory_files" / name)
    found = check_table(table, 0).counts
    assert (found["passed"], found["failed"], found["skipped"], found["error"]) == (*counts, 0)
    names = set(values(table, "test"))
    assert (len(names), table.rejected, table.warnings) == (tests, (), ())
    assert "production" in name or "CPU Test/Cache Test" in names
