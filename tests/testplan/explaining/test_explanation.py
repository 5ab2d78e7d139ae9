import pytest

from relplan import InputError
from relplan.testplan import Line, Period, Plan, PlanSettings, Test, explain, plan
from relplan.testplan.explaining import forcing
from relplan.testplan.explaining.reasons import describe_decision, reason_label
from relplan.testplan.policies.lookup import reasons_of
from relplan.testplan.policy_list import POLICIES
from tests.testplan.lines import failures, log_of, one_period, router, router_plan, runs_of


def test_each_test_gets_the_reason_that_applies():
    line = Line(
        periods=[
            Period(name="P", condition="hot", length_s=99, limit_s=7),
            Period(name="Q", condition="hot", length_s=99, limit_s=3),
        ],
        tests=[
            Test(name="boot", period="P", duration_s=1, first=True),
            Test(name="safety", period="P", duration_s=1, mandatory=True),
            Test(name="link", period="P", duration_s=1),
            Test(name="load", period="P", duration_s=2, requires=["link"]),
            Test(name="ping", duration_s=1),
            Test(name="soak", period="P", duration_s=6),
            Test(name="wake", period="P", duration_s=1, requires=["soak"]),
            Test(name="leak", period="P", duration_s=4),
            Test(name="fan", duration_s=2),
        ],
    )
    result = plan(line, failures(load=5, leak=1))
    assert [[test.reason for test in period.tests] for period in result.periods] == [
        ["first", "mandatory", "required", "failed_before", "covered_elsewhere", "too_long",
         "needs_skipped", "no_room", "covered_elsewhere"],
        ["covers_condition", "covers_condition"],
    ]  # fmt: skip
    (load,) = explain(result, "load").periods
    assert load.why.startswith("Runs twice: it has 5 past failures here.")
    assert "The log has 5 failures here." in load.evidence
    assert "required by load" in explain(result, "link").periods[0].evidence
    assert "overrun the limit by 2 s" in explain(result, "wake").periods[0].if_forced
    assert explain(result, "leak").periods[0].if_forced == (
        "Forcing it in would displace load. That takes the past failures covered from 5 to 1 and "
        "the objective from 23 to 10."
    )


@pytest.mark.parametrize("policy", POLICIES.names)
def test_every_reason_has_words(policy):
    result = router_plan(0.2).model_copy(update={"policy": policy})
    period = result.periods[0]
    tests = [period.tests[0].model_copy(update={"reason": reason}) for reason in reasons_of(policy)]
    assert len({describe_decision(result, period, test) for test in tests}) == len(tests)
    assert len({reason_label(result, test.reason) for test in tests}) == len(tests)


def test_forcing_a_test_in_equals_planning_with_it_mandatory():
    line, log = router()
    result = Plan.model_validate_json(router_plan(0.35).to_json())
    skipped = [period for period in explain(result, "TC10").periods if not period.runs][:2]
    assert len(skipped) == 2
    for period in skipped:
        key = ("TC10", period.period)
        tests = [t.model_copy(update={"mandatory": (t.name, t.period) == key}) for t in line.tests]
        forced = plan(
            Line(periods=line.periods, tests=tests), log, result.settings, in_force=result
        )
        shifts = [*period.forcing.displaced, *period.forcing.brought_in]
        expected = runs_of(result) | {(s.test, s.period): s.new_runs for s in shifts}
        assert runs_of(forced) == expected | {key: runs_of(forced)[key]}
        goals = {goal.name: goal.value for goal in result.selection.goals}
        goals |= {effect.name: effect.new for effect in period.forcing.effects}
        assert goals == {goal.name: goal.value for goal in forced.selection.goals}


def test_on_a_large_line_the_other_periods_are_held(monkeypatch):
    monkeypatch.setattr(forcing, "_MOST_RESOLVED", 0)
    line = Line(
        periods=[Period(name=name, condition="hot", length_s=2) for name in "PQ"],
        tests=[Test(name=name, duration_s=1, priority=9 if name == "A" else 1) for name in "ABC"],
    )
    result = plan(line, log_of([]), PlanSettings(cut=0))
    (skipped,) = [period for period in explain(result, "C").periods if not period.runs]
    # B runs nowhere else, so A makes way in spite of its priority.
    assert skipped.if_forced.startswith(
        "With the other periods as they are, forcing it in would displace A."
    )


def test_a_given_selection_gives_up_as_little_as_it_can():
    line = one_period(3, *(Test(name=name, duration_s=1) for name in "ABCD"))
    result = plan(line, failures(D=9), PlanSettings(cut=0), selection={("A", "P"): 1})
    assert (
        explain(result, "B")
        .periods[0]
        .if_forced.startswith("Forcing it in would displace nothing.")
    )


def test_an_unknown_test_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'TC10'"):
        explain(router_plan(0.2), "TC100")
