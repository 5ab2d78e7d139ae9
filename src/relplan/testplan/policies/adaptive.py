"""Run what is likeliest to fail now, and keep looking at the rest.

A skipped test can't fail, so by its results alone it would never return. Three kinds of test are
therefore due before the expected failures count: new tests, overdue ones, and those that return
early so that the resting tests don't all fall due in one release.
"""

from collections.abc import Iterator, Mapping, Sequence
from math import fsum

from relplan.testplan.catalogue import as_written
from relplan.testplan.log import Log
from relplan.testplan.policies.protocol import (
    Candidates,
    Decision,
    Formulation,
    Policy,
    Reason,
    skipped_names,
)
from relplan.testplan.policies.rotation import DUE_REASONS, Due, due_tests
from relplan.testplan.result import Plan, PlannedPeriod, PlannedTest, SelectedPeriod, Selection
from relplan.testplan.selection import Goal
from relplan.testplan.settings import PlanSettings
from relplan.wording import count_of, list_some, percent

# Expected failures are counted in millionths.
_SCALE = 10**6

_GOAL_NAMES = {
    "new_tests": "the new tests that run",
    "overdue_tests": "the releases of overdue rest that end",
    "returning_tests": "the resting tests that come back",
    "expected_failures": "the failures expected per board",
}
_REASONS = {
    **DUE_REASONS,
    "likely": Reason(
        True, "worth its time", "a {chance} chance of failing makes good use of its {duration}"
    ),
    "new_no_room": Reason(
        False, "new, but no room", "it is new, but the limit of {limit} can't hold every new test"
    ),
    "overdue_no_room": Reason(
        False,
        "overdue, but no room",
        "it has gone unrun for {rest}, but the limit of {limit} can't hold every new and overdue "
        "test",
    ),
    "unlikely": Reason(
        False,
        "less likely to fail, for its time",
        "its chance of failing is {chance}, and other tests make at least as good use of its "
        "{duration}",
    ),
}


class Adaptive(Policy):
    """It needs failure rates, so a log with passes and batches."""

    title = "Adaptive"
    objective_title = "Failures expected per board"
    goal_names = _GOAL_NAMES
    reasons = _REASONS
    needs_chances = True

    def suits(self, log: Log) -> tuple[bool, str]:
        if not log.has_passes:
            return False, "The log has no passes, so it gives counts of failures but no rates."
        if not log.has_batches:
            return False, "The log has no batch or time, so recent results can't be told from old."
        return True, "The log has passes and batches, so failure rates can be estimated."

    def formulate(self, candidates: Candidates, settings: PlanSettings) -> Formulation:
        """Where the overdue tests don't all fit, longer rests count for more."""
        due, repeats = due_tests(candidates, settings.max_rest), candidates.repeat_chances
        overdue = [
            rest * (why == "overdue") for why, rest in zip(due, candidates.rests, strict=True)
        ]
        goals = (
            Goal("new_tests", [int(why == "new") for why in due]),
            Goal("overdue_tests", overdue),
            Goal("returning_tests", [int(why == "returning") for why in due]),
            Goal(
                "expected_failures",
                [max(1, round(chance * _SCALE)) for chance in candidates.chances],
                repeat=[round(chance * _SCALE) for chance in repeats],
            ),
        )
        pairs = zip(candidates.failures, repeats, strict=True)
        return Formulation(
            goals, [failures > 0 and chance > 0 for failures, chance in pairs], _SCALE
        )

    def reason_codes(
        self, candidates: Candidates, settings: PlanSettings, decisions: Sequence[Decision]
    ) -> list[str]:
        due = due_tests(candidates, settings.max_rest)
        return [_reason_code(*each) for each in zip(decisions, due, candidates.new, strict=True)]

    def repeat_gain(self, test: PlannedTest, settings: PlanSettings) -> str | None:
        if not test.repeat_chance:
            return None
        return f"a {percent(test.repeat_chance, digits=3)} chance of catching a failure"

    def warnings(
        self, periods: Sequence[SelectedPeriod], selection: Selection, settings: PlanSettings
    ) -> Iterator[str]:
        cause = "The given selection leaves out" if selection.given else "The budget can't allow"
        if new := skipped_names(periods, lambda test: test.new):
            yield (
                f"{cause} {count_of(len(new), 'new test')}: {list_some(new)}. "
                "A smaller cut would make room."
            )
        if overdue := skipped_names(periods, lambda test: test.rest >= settings.max_rest):
            yield (
                f"{cause} {count_of(len(overdue), 'overdue test')}, now unrun for more than "
                f"{count_of(settings.max_rest, 'release')}: {list_some(overdue)}. "
                "Use a smaller cut or a larger max_rest."
            )

    def recount_objective(self, tests: Sequence[PlannedTest], settings: PlanSettings) -> float:
        return fsum(
            (test.chance or 0) * (test.runs > 0) + test.repeat_chance * (test.runs > 1)
            for test in tests
        )

    def recount_goals(self, plan: Plan, settings: PlanSettings) -> Mapping[str, float]:
        if plan.selection.given:  # Its reasons don't say which tests were due.
            return {}
        running = [test for period in plan.periods for test in period.tests if test.runs]
        return {
            "new_tests": sum(test.new and test.reason == "new" for test in running),
            "overdue_tests": sum(test.rest for test in running if test.rest >= settings.max_rest),
            "returning_tests": sum(
                test.rest > 0 and test.reason == "returning" for test in running
            ),
        }

    def faults(self, plan: Plan, settings: PlanSettings) -> Iterator[str]:
        if plan.selection.status == "optimal" and not plan.selection.given:
            for period in plan.periods:
                for name in _skipped_with_room(period, settings.max_rest):
                    yield f"period {period.period}: {name} is owed a run, and there is room for it"


def _reason_code(decision: Decision, due: Due | None, new: bool) -> str:
    if decision.runs:
        return due or ("required" if decision.required else "likely")
    if due == "overdue":
        return "overdue_no_room"
    if new:
        return "new_no_room"
    return "needs_skipped" if decision.lacks_requirement else "unlikely"


def _skipped_with_room(period: PlannedPeriod, max_rest: int) -> Iterator[str]:
    """For the verifier: tests that are surely due, and would have fitted."""
    needed = {name for test in period.tests if test.runs for name in test.requires}
    forced = {t.test for t in period.tests if t.first or t.mandatory or t.reason == "closes_hole"}
    limit = as_written(period.limit_s)
    new_stand_alone = not any(test.new and test.requires for test in period.tests)
    beside_all_new = limit - sum(
        as_written(test.duration_s)
        for test in period.tests
        if test.new or test.test in needed or test.test in forced
    )
    beside_duties = limit - sum(
        as_written(test.duration_s)
        for test in period.tests
        if test.runs
        and (test.new or test.rest >= max_rest or test.test in needed or test.test in forced)
    )
    for test in period.tests:
        if test.runs or test.requires:
            continue
        just_added = test.new and not test.rest
        if (just_added and new_stand_alone and beside_all_new >= 0) or (
            test.rest >= max_rest and as_written(test.duration_s) <= beside_duties
        ):
            yield test.test


POLICY = Adaptive()
