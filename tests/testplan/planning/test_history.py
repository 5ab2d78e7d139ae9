import pandas as pd
import pytest

from relplan import InputError
from relplan.testplan import Line, Log, Period, PlanSettings, Test, plan
from relplan.testplan.planning.summarising import summarise_history
from tests.testplan.lines import log_of

LINE = Line(
    periods=[Period(name=name, condition="hot", length_s=100) for name in ("P1", "P2")],
    tests=[Test(name="A", duration_s=10), Test(name="B", duration_s=30)],
)
TIMED = ("test", "period", "outcome", "count", "elapsed_s", "period_start_s")


def test_only_failures_weigh():
    outcomes = {"failed": 2, "passed": 3, "error": 5, "skipped": 7}
    log = log_of([("B", "P1", outcome, count) for outcome, count in outcomes.items()] * 2)
    history = summarise_history(LINE, log, PlanSettings())
    assert (history.failures, history.passes) == ((0, 4, 0, 0), (0, 6, 0, 0))


@pytest.mark.parametrize(
    ("seen", "median"),
    [
        ([(1, 5), (1, 9), (1, 50)], 9),
        ([(1, 5), (1, 9)], 7),
        ([(3, 5), (1, 9), (1, 50)], 5),
        ([(2, 5), (0, 6), (1, 9), (1, 50)], 7),
        ([(9, None), (1, 9)], 9),
        ([(9, None)], 40),
    ],
)
def test_the_target_is_the_median_time_of_the_failures(seen, median):
    rows = [("B", "P2", "failed", count, elapsed, None) for count, elapsed in seen]
    log = log_of([*rows, ("B", "P2", "passed", 9, 1.0, None)], TIMED)
    assert plan(LINE, log).periods[1].tests[1].target_s == median


def test_the_absolute_clock_places_a_row_by_the_start_in_force_when_it_was_recorded():
    rows = [("A", "P2", "failed", 1, 5.0, 70.0), ("B", "P2", "failed", 1, 5.0, None)]
    log, settings = log_of(rows, TIMED), PlanSettings(clock="absolute")
    assert summarise_history(LINE, log, settings).targets_s == (10, 40, 75, 105)
    assert summarise_history(LINE, log, PlanSettings()).targets_s == (10, 40, 5, 5)
    result = plan(LINE, log, settings)
    assert [test.target_s for test in result.periods[1].tests] == [75 - 80, 105 - 80]
    assert "before the start of P2" in result.warnings[0]


@pytest.mark.parametrize(
    ("columns", "asked", "policy", "why"),
    [
        ({"outcome": "failed", "batch": "1"}, "auto", "paper", "no passes"),
        ({"outcome": "passed"}, "auto", "paper", "no batch"),
        ({"outcome": "passed", "batch": "1"}, "auto", "adaptive", "passes and batches"),
        (
            {"outcome": "passed", "time": pd.Timestamp("2026-01-05", tz="UTC")},
            "auto",
            "adaptive",
            "passes and batches",
        ),
        ({"outcome": "passed", "batch": "1"}, "paper", "paper", "settings"),
        ({"outcome": "failed"}, "adaptive", "adaptive", "settings"),
    ],
)
def test_the_plan_says_which_policy_ran_and_why(columns, asked, policy, why):
    log = Log(pd.DataFrame({"test": ["A"], "period": "P1", **columns}))
    result = plan(LINE, log, PlanSettings(policy=asked))
    assert result.policy == policy
    assert why in result.policy_reason


def test_rows_outside_the_catalogue_are_left_out_with_a_warning():
    log = log_of([("Z", "P1", "failed", 1), ("A", "P9", "failed", 1), ("A", "P1", "failed", 1)])
    result = plan(LINE, log)
    assert result.selection.failures_total == 1
    assert "2 rows" in result.warnings[0]
    assert "Z in P1 and A in P9" in result.warnings[0]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"test": ["A"]}, "no 'outcome' column"),
        ({"test": ["A"], "outcome": "FAIL"}, "outcome 'FAIL'"),
        ({"test": ["A"], "outcome": "failed", "count": -1}, "count '-1'"),
        ({"test": ["A"], "outcome": "failed", "count": 1.5}, "count '1.5'"),
        ({"test": ["A"], "outcome": "failed", "elapsed_s": "soon"}, "'elapsed_s' column"),
    ],
)
def test_a_log_refuses_what_it_cannot_use(columns, message):
    with pytest.raises(InputError, match=message):
        Log(pd.DataFrame(columns))
