"""The adaptive policy, from release to release."""

import json

import pytest

from relplan.testplan import Plan, PlanSettings, Test, VerificationError, explain, plan, verify_plan
from tests.testplan.lines import daily_log, log_of, one_period

CHANCES = {"A": 0.0, "B": 0.3, "C": 0.01, "D": 0.2, "E": 0.1}
TESTS = [Test(name=name, duration_s=10) for name in CHANCES]
LINE = one_period(50, *TESTS)
LOG = daily_log(CHANCES, days=12)
SETTINGS = PlanSettings(cut=0.4, max_rest=2, policy="adaptive")


def running(result):
    return "".join(test.test for test in result.periods[0].tests if test.runs)


def releases(line, settings, count):
    """Plans in a row; the seed stands for whatever made each a new release."""
    result = None
    for seed in range(count):
        result = plan(line, LOG, settings.model_copy(update={"seed": seed}), in_force=result)
        yield result


def test_the_likeliest_tests_run_and_failures_covered_keeps_its_meaning():
    result = plan(LINE, LOG, SETTINGS)
    failed = LOG.rows["test"][LOG.rows["outcome"] == "failed"]
    assert (result.policy, running(result)) == ("adaptive", "BDE")
    assert result.selection.failures_covered == failed.isin(list("BDE")).sum()
    assert result.selection.objective == pytest.approx(0.6, abs=0.2)
    assert 0.85 < result.selection.expected_share < 1
    (skipped,) = explain(result, "A").periods
    assert "0 failures and 120 passes" in skipped.evidence
    assert "would displace E. That takes the failures expected per board from" in skipped.if_forced


@pytest.mark.slow
def test_no_test_rests_too_long_and_planning_again_changes_nothing():
    plans = list(releases(LINE, SETTINGS, 8))
    for name in CHANCES:
        assert "---" not in "".join("x" if name in running(result) else "-" for result in plans)
    assert not any("budget" in warning for result in plans for warning in result.warnings)
    for result in plans[1:4]:
        assert plan(LINE, LOG, result.settings, in_force=result).to_json() == result.to_json()


def test_a_new_test_runs_at_once():
    result = plan(one_period(50, *TESTS, Test(name="N", duration_s=25)), LOG, SETTINGS)
    assert (running(result), result.periods[0].tests[-1].reason) == ("N", "new")


def test_the_plan_says_where_the_budget_allows_no_new_or_overdue_test():
    line = one_period(50, *TESTS, Test(name="M", duration_s=20), Test(name="N", duration_s=20))
    result = plan(line, LOG, SETTINGS)
    assert any(
        warning.startswith("The budget can't allow") and "new test" in warning
        for warning in result.warnings
    )
    assert result.periods[0].tests[-1].reason == "new_no_room"
    *_, last = releases(LINE, PlanSettings(policy="adaptive", cut=0.8, max_rest=1), 2)
    assert [test.reason for test in last.periods[0].tests].count("overdue_no_room") == 3
    assert any("3 overdue tests, now unrun for more than 1 release" in w for w in last.warnings)


def test_without_a_plan_in_force_the_log_tells_how_long_a_test_has_rested():
    rows = LOG.rows[(LOG.rows["test"] != "A") | (LOG.rows["batch"] < "009")]
    result = plan(LINE, log_of(rows, rows.columns), SETTINGS)
    assert (result.periods[0].tests[0].rest, result.periods[0].tests[0].reason) == (3, "overdue")


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"chance": 0.5}, "A: chance is 0.5"),
        ({"repeat_chance": 0.5}, "A: repeat_chance is 0.5"),
        ({"new": True}, "A is owed a run"),
        ({"rest": 2}, "A is owed a run"),
    ],
)
def test_the_verifier_checks_estimates_and_duties(change, fault):
    data = json.loads(plan(LINE, LOG, SETTINGS).to_json())
    data["periods"][0]["tests"][0].update(change)
    data["selection"]["goals"][2].update(value=1, bound=1)
    with pytest.raises(VerificationError, match=fault) as caught:
        verify_plan(LINE, LOG, SETTINGS, Plan.model_validate(data))
    assert "returning_tests: value is 1" in str(caught.value)
