import pytest

from relplan import NoAnswerError
from relplan.testplan import Line, Period, PlanSettings, Test, plan
from tests.testplan.lines import failures, one_period, runs_of

LINE = Line(
    periods=[
        Period(name=name, condition="hot", length_s=length)
        for name, length in [("roomy", 200), ("snug", 100), ("tight", 90)]
    ],
    tests=[
        Test(name="boot", duration_s=10, first=True),
        Test(name="load", duration_s=20, mandatory=True, requires=["link"]),
        Test(name="link", duration_s=20, requires=["power"]),
        Test(name="power", duration_s=10),
        Test(name="spare", duration_s=5),
    ],
)


def test_the_error_names_periods_tests_and_the_largest_cut_that_works():
    with pytest.raises(NoAnswerError) as caught:
        plan(LINE, failures(), PlanSettings(cut=0.5))
    message = str(caught.value)
    assert "period snug, the tests that must run (boot, load, link and power) take 60 s" in message
    assert "period tight" in message
    assert "roomy" not in message
    assert "largest cut that would work is 0.3333 (33.33%)" in message
    assert plan(LINE, failures(), PlanSettings(cut=0.3333)).periods[2].used_s == 60
    with pytest.raises(NoAnswerError):
        plan(LINE, failures(), PlanSettings(cut=0.3334))


@pytest.mark.parametrize(
    ("times", "column"),
    [({"length_s": 9}, "length_s"), ({"length_s": 99, "limit_s": 9}, "limit_s")],
)
def test_the_error_says_when_no_cut_would_work(times, column):
    line = Line(periods=[Period(name="P", condition="hot", **times)], tests=LINE.tests)
    with pytest.raises(NoAnswerError, match=f"No cut would work. Raise {column} of P"):
        plan(line, failures())


@pytest.mark.parametrize(
    ("length", "cut", "durations", "fit"),
    [
        (0.3, 0, [0.1, 0.2], 2),
        (0.3, 0, [0.1, 0.200000001], 1),
        (1000, 0.07, [900, 30], 2),
        (10**6, 0.2, [400_000, 400_000.001], 1),
        (1, 0, [1 / 3] * 3, 3),
        (1 / 3, 0, [1 / 3], 1),
    ],
)
@pytest.mark.parametrize("requires", [(), ("T0",)], ids=["knapsack", "highs"])
def test_limits_hold_for_the_decimals_as_written(length, cut, durations, fit, requires):
    tests = [Test(name=f"T{n}", duration_s=d, requires=requires) for n, d in enumerate(durations)]
    result = plan(one_period(length, *tests), failures(), PlanSettings(cut=cut))
    assert sum(runs_of(result).values()) == fit
