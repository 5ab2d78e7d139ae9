"""All data is invented."""

import pytest

from relplan.records.fields.kinds import Kind
from tests.records.delivered import faults, read, refusal, values


@pytest.mark.parametrize(
    ("cells", "outcome"),
    [
        ("3.2;3.2;3.4", "passed"),
        ("3,4;3,2;3,4", "passed"),
        ("3,401;3,2;3,4", "failed"),
        ("-9;;0", "passed"),
        ("-9;0;NA", "failed"),
        ("inf;0;5", "failed"),
        ("7;-inf;inf", "passed"),
        ("50 mV;10 mV;40 mV", "failed"),
        ("3.3V;3.2;3.4", "passed"),
        ("FAIL;;", "failed"),
        (";1;2", "skipped"),
        ("5;;", "skipped"),
    ],
)
def test_the_verdict_follows_from_the_limits(cells, outcome):
    found = read(f"Test;Value;Min;Max\nA;{cells}\n")
    assert values(found, "outcome") == [outcome]
    assert bool(found.warnings) == (outcome == "skipped")


@pytest.mark.parametrize("cells", ["3;5;1", "50 mV;0 V;1 V", "50 mV;0;1", "3;low;5", "OPEN;1;2"])
def test_nothing_is_judged_by_a_cell_that_cannot_be_read(cells):
    found = read(f"Test;Value;Min;Max\nA;{cells}\n")
    assert (values(found, "outcome"), {row for row, _, _ in faults(found)}) == ([], {2})


def test_what_could_be_judged_either_way_is_refused():
    assert "`decimal:" in refusal("Test;Value;Max\nA;1,200;5\n")
    assert "'LE'" in refusal("Test,Value,Comp,Low Limit\nA,1,LE,5\n")


def test_a_stated_verdict_stands():
    found = read("Test,Result,Value,Max\nA,PASS,9,5\nB,,9,5\nC,FAIL,1,5\n")
    assert values(found, "outcome") == ["passed", "failed", "failed"]
    assert "row 2: it passed with a value outside" in found.warnings[0]


def test_a_result_may_be_the_value():
    assert values(read("Test,Result,LSL\nA,3.1,3.2\n"), "outcome", "value") == [("failed", 3.1)]
    assert values(read("Test,Result,Status\nA,3.1,NG\n"), "outcome", "value") == [("failed", 3.1)]


def test_a_designs_measurements_may_have_limits():
    assert read("quantity,value,lsl,usl\ngap,1,0,2\n").kind is Kind.MEASUREMENTS
    assert "without the verdicts" in read("quantity,value,result\ngap,1,FAIL\n").warnings[0]
