"""Rechecks the rests, and that new and overdue tests are skipped only for want of time.

It reads the plan's own rows, which the check of each period holds to the inputs.
"""

from collections.abc import Iterator

from relplan.testplan.result import Plan, PlannedPeriod
from relplan.testplan.verification.figures import exact, mismatches


def rest_faults(plan: Plan, in_force: Plan) -> Iterator[str]:
    """Rests that don't follow from the plan before. The same inputs make no new release."""
    same_release = plan.inputs_digest == in_force.inputs_digest
    rests = {
        (period.period, test.test): test.rest if same_release else (test.rest + 1) * (not test.runs)
        for period in in_force.periods
        for test in period.tests
    }
    for period in plan.periods:
        for test in period.tests:
            for fault in mismatches(test, {"rest": rests.get((period.period, test.test), 0)}):
                yield f"period {period.period}: {test.test}: {fault}"


def duty_faults(plan: Plan, max_rest: int) -> Iterator[str]:
    """Everything that is wrong with how an adaptive plan treats new and resting tests."""
    running = [test for period in plan.periods for test in period.tests if test.runs]
    values = {
        "new_tests": sum(test.new and test.reason == "new" for test in running),
        "overdue_tests": sum(test.rest for test in running if test.rest >= max_rest),
        "returning_tests": sum(test.rest > 0 and test.reason == "returning" for test in running),
    }
    for goal in plan.selection.goals:
        if goal.name in values:
            for fault in mismatches(goal, {"value": values[goal.name]}):
                yield f"goal {goal.name}: {fault}"
    if plan.selection.status == "optimal":
        for period in plan.periods:
            for name in _skipped_with_room(period, max_rest):
                yield f"period {period.period}: {name} is owed a run, and there is room for it"


def _skipped_with_room(period: PlannedPeriod, max_rest: int) -> Iterator[str]:
    needed = {name for test in period.tests if test.runs for name in test.requires}
    forced = {test.test for test in period.tests if test.first or test.mandatory}
    limit = exact(period.limit_s)
    new_stand_alone = not any(test.new and test.requires for test in period.tests)
    beside_all_new = limit - sum(
        exact(test.duration_s)
        for test in period.tests
        if test.new or test.test in needed or test.test in forced
    )
    beside_duties = limit - sum(
        exact(test.duration_s)
        for test in period.tests
        if test.runs
        and (test.new or test.rest >= max_rest or test.test in needed or test.test in forced)
    )
    for test in period.tests:
        if test.runs or test.requires:
            continue
        just_added = test.new and not test.rest
        if (just_added and new_stand_alone and beside_all_new >= 0) or (
            test.rest >= max_rest and exact(test.duration_s) <= beside_duties
        ):
            yield test.test
