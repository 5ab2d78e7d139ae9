"""All data is invented."""

import pytest

from tests.records.delivered import faults, read, values


@pytest.mark.parametrize(
    ("value", "stated", "expected"),
    [
        ("3.5", "3.2~3.4", ("failed", 3.2, 3.4)),
        ("3,3", "3,2 .. 3,4", ("passed", 3.2, 3.4)),
        ("-7", "-9--5", ("passed", -9, -5)),
        ("3.3", "3.2-3.4V", ("passed", 3.2, 3.4)),
        ("0.8", "0.7±0.1", ("passed", 0.6, 0.8)),
        ("5,3", "5 +/- 5%", ("failed", 4.75, 5.25)),
        ("0.3", "≤0.2", ("failed", None, 0.2)),
        ("12 mA", ">= 10 mA", ("passed", 10, None)),
    ],
)
def test_both_limits_may_share_a_cell(value, stated, expected):
    for log in (f"Test;Value;Spec\nA;{value};{stated}\n", f"SN;A\nSpec;{stated}\nS1;{value}\n"):
        assert values(read(log), "outcome", "low_limit", "high_limit") == [expected]


def test_a_nominal_value_and_its_tolerance_give_the_limits():
    found = read("Test,Value,Nominal,Tolerance\nA,3.4,3.3,0.1\nB,111,100,±10%\nC,1,,\n")
    assert values(found, "outcome") == ["passed", "failed", "skipped"]


@pytest.mark.parametrize("stated", ["see drawing", "1,200±5", "5 V±50 mV", "10~50 mV"])
def test_limits_that_cannot_be_read_judge_nothing(stated):
    found = read(f"Test;Value;Limits\nA;1;0~2\nB;1;{stated}\n")
    assert (values(found, "test"), {row for row, _, _ in faults(found)}) == (["A"], {3})


def test_reports_joined_end_to_end_with_their_values_under_result():
    found = read("Test,Result,Spec\nA,3.5,3.2~3.4\nTest,Result,Spec\nA,3.3,3.2~3.4\n")
    assert values(found, "outcome") == ["failed", "passed"]
    assert found.rejected == found.unused == ()
