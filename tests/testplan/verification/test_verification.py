import ast
import dataclasses
import json
from functools import cache
from pathlib import Path

import pytest

from relplan.testplan import (
    Line,
    Period,
    Plan,
    PlanSettings,
    Test,
    VerificationError,
    plan,
    verification,
    verify_plan,
)
from relplan.testplan.policy_list import POLICIES
from tests.testplan.lines import log_of, router

LINE = Line(
    periods=[Period(name=name, condition="hot", length_s=50) for name in ("P", "Q")],
    tests=[
        Test(name="boot", duration_s=5, first=True),
        Test(name="link", duration_s=5),
        Test(name="load", duration_s=10, after=["link"], requires=["link"]),
        Test(name="safety", duration_s=5, mandatory=True),
        Test(name="soak", duration_s=45),
    ],
)
COLUMNS = ("test", "period", "outcome", "count", "elapsed_s")
ROWS = [("load", "P", "failed", 3, 22.0), ("soak", "Q", "failed", 1, None)]
SETTINGS = PlanSettings(clock="absolute")


@cache
def good_plan():
    return plan(LINE, log_of(ROWS, COLUMNS), SETTINGS).to_json()


def faults(data, line=LINE, log=None, settings=SETTINGS):
    with pytest.raises(VerificationError) as caught:
        verify_plan(line, log or log_of(ROWS, COLUMNS), settings, Plan.model_validate(data))
    return str(caught.value)


def changed(text, path, value):
    data = place = json.loads(text)
    *steps, last = [int(step) if step.isdigit() else step for step in path.split(".")]
    for step in steps:
        place = place[step]
    place[last] = value
    return data


@pytest.mark.parametrize(
    ("order", "fault"),
    [
        ("link boot load safety", "boot is marked first, and doesn't open"),
        ("boot load link safety", "load runs before link"),
        ("boot load* link load safety", "load runs before link"),
        ("boot load safety", "load runs without link"),
        ("boot link load", "safety must run"),
        ("link load safety", "boot must run"),
        ("boot link load safety soak", "70.0 s, over the limit of 40.0 s"),
        ("boot link link* load safety", "link is repeated, and has never failed"),
        ("boot link load load safety", "load has 2 primary runs"),
        ("boot link load* safety", "load has a repeat and no primary"),
        ("boot link load load* load* safety", "load is repeated more than once"),
        ("boot link load safety ghost", "ghost runs, and is not a test"),
        ("boot link safety load load*", "deviation is 6.0, and should be 9.0"),
    ],
)
def test_each_broken_rule_is_caught(order, fault):
    durations = {test.name: test.duration_s for test in LINE.tests}
    runs, clock = [], 0
    for word in order.split():
        name = word.rstrip("*")
        start, clock = clock, clock + durations.get(name, 1)
        runs.append({"test": name, "start_s": start, "end_s": clock, "repeat": word != name})
    assert fault in faults(changed(good_plan(), "periods.0.runs", runs))


@pytest.mark.parametrize(
    ("path", "value", "fault"),
    [
        ("policy", "adaptive", "policy is adaptive"),
        ("settings.cut", 0.1, "cut is 0.1"),
        ("saved_s", 30, "saved_s"),
        ("planned_s", 70, "planned_s"),
        ("original_s", 110, "original_s"),
        ("periods.1.period", "R", "periods are not those"),
        ("periods.1.condition", "cold", "condition is cold"),
        ("periods.1.limit_s", 50, "limit_s"),
        ("periods.1.start_s", 50, "start_s is 50"),
        ("periods.1.used_s", 1, "used_s"),
        ("periods.0.deviation", 6.001, "deviation is 6.001"),
        ("periods.0.original_deviation", 99, "original_deviation"),
        ("periods.0.index_percent", 1, "index_percent"),
        ("periods.0.bound", 7, "not between 0 and its deviation"),
        ("periods.0.bound", 5, "called optimal"),
        ("periods.0.runs.1.start_s", 5.001, "start_s is 5.001"),
        ("periods.0.runs.0.end_s", 4, "end_s is 4"),
        ("periods.0.tests", [], "tests are not those"),
        ("periods.0.tests.2.failures", 4, "load: failures is 4"),
        ("periods.0.tests.2.passes", 4, "load: passes is 4"),
        ("periods.0.tests.2.target_s", 20, "load: target_s is 20"),
        ("periods.0.tests.2.target_s", None, "load: target_s is None"),
        ("periods.0.tests.2.duration_s", 9, "load: duration_s"),
        ("periods.0.tests.2.after", [], "load: after"),
        ("periods.0.tests.2.runs", 0, "load: runs is 0"),
        ("periods.0.tests.2.reason", "no_room", "contradicts"),
        ("selection.failures_covered", 4, "failures_covered is 4"),
        ("selection.failures_total", 3, "failures_total"),
        ("selection.pairs_covered", 5, "pairs_covered is 5"),
        ("selection.pairs_total", 4, "pairs_total"),
        ("selection.objective", 99, "objective is 99"),
        ("selection.bound", 99, "last goal's bound"),
        ("selection.expected_share", 0.9, "expected_share"),
        ("selection.uncovered", [], "uncovered"),
        ("selection.goals", [], "no goal"),
        ("selection.goals.0.value", 2, "goal failures_covered: value"),
        ("selection.goals.0.bound", 2, "bound is below"),
        ("selection.goals.1.bound", 5, "called optimal, and there is a gap"),
    ],
)
def test_each_false_figure_is_caught(path, value, fault):
    assert fault in faults(changed(good_plan(), path, value))


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        (("load", "P", "failed", 1, 22.0), "failures is 3, and should be 4"),
        (("load", "P", "failed", 3, 30.0), "target_s is 22.0, and should be 26.0"),
    ],
)
def test_a_plan_from_another_log_is_caught(row, fault):
    assert fault in faults(json.loads(good_plan()), log=log_of([*ROWS, row], COLUMNS))


def test_a_plan_from_the_other_clock_is_caught():
    data = changed(good_plan(), "settings.clock", "period")
    assert "target_s is 80.0, and should be 70.0" in faults(data, settings=PlanSettings())


def test_a_rest_that_was_not_carried_over_is_caught():
    in_force = Plan.model_validate(changed(good_plan(), "inputs_digest", "of other inputs"))
    result = Plan.model_validate_json(good_plan())
    with pytest.raises(VerificationError, match="soak: rest is 0, and should be 1"):
        verify_plan(LINE, log_of(ROWS, COLUMNS), SETTINGS, result, in_force=in_force)


def test_the_verifier_imports_only_types_the_policies_and_the_estimators():
    own = ("catalogue", "escapes", "line", "log", "result", "settings", "verification")
    imported = {
        f"{node.module.removeprefix('relplan.testplan.')}.{name.name}"
        for path in Path(verification.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("relplan.testplan")
        for name in node.names
    }
    assert {name for name in imported if name.partition(".")[0] not in own} == {
        "evidence.margins_of",
        "evidence.verdicts_of",
        "learning.forecast",
        "policies.Policy",
        "policies.Reason",
        "policies.choose_policy",
        "policies.policy_named",
        "policies.reasons_of",
        "reduction.Reduction",
    }


@pytest.mark.parametrize("policy", POLICIES.names)
def test_a_mistake_in_a_policy_s_goals_is_caught(policy, monkeypatch):
    formulate = POLICIES[policy].formulate

    def wrong(candidates, settings):
        right = formulate(candidates, settings)
        return dataclasses.replace(right, scale=2 * right.scale)

    monkeypatch.setattr(POLICIES[policy], "formulate", wrong)
    with pytest.raises(VerificationError, match=r"objective is|boards_caught: value is"):
        plan(*router(), PlanSettings(policy=policy))
