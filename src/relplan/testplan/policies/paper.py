"""The rule of Zhang, Liu and Li: cover past failures, then conditions, then priorities."""

from collections.abc import Iterator, Mapping, Sequence
from math import fsum

from relplan.testplan.log import Log
from relplan.testplan.policies.protocol import (
    Candidates,
    Decision,
    Formulation,
    Policy,
    Reason,
    skipped_names,
)
from relplan.testplan.result import Plan, PlannedTest, SelectedPeriod, Selection
from relplan.testplan.selection import Goal
from relplan.testplan.settings import PlanSettings
from relplan.wording import count_of, figure, list_some

# The objective is counted in millionths, as priorities may be fractional.
_SCALE = 10**6

_GOAL_NAMES = {
    "failures_covered": "the past failures covered",
    "pairs_covered": "the test and condition pairs covered",
    "objective": "the objective",
}
_REASONS = {
    "failed_before": Reason(True, "has failed here", "it has {failures} here"),
    "covers_condition": Reason(
        True, "covers the condition", "this is its only run under {condition}"
    ),
    "fills_time": Reason(
        True,
        "fits in the time left",
        "it has never failed here, but its {duration} at priority {priority} make good use of the "
        "time left",
    ),
    "no_room": Reason(
        False,
        "no room",
        "it has {failures} here, and other tests cover at least as much in its {duration}",
    ),
    "covered_elsewhere": Reason(
        False,
        "runs in another period of the condition",
        "it has never failed here, and runs in another period under {condition}",
    ),
}


class Paper(Policy):
    """It needs only counts of failures, so it suits any log."""

    title = "Paper"
    objective_title = "Objective"
    goal_names = _GOAL_NAMES
    reasons = _REASONS
    periods_apart_warning = (
        "To limit the work of the backtest, the paper policy is replayed on each "
        "period by itself. That changes only how it fills the time left by tests that "
        "have failed. Raise effort to avoid this."
    )

    def suits(self, log: Log) -> tuple[bool, str]:
        return True, ""

    def formulate(self, candidates: Candidates, settings: PlanSettings) -> Formulation:
        """Three goals. In the last, every run earns its test's failures plus its priority."""
        weights = [int(weight) for weight in candidates.failures]
        worth = [
            weight * _SCALE + round((settings.effective_priority if weight else priority) * _SCALE)
            for weight, priority in zip(weights, candidates.priorities, strict=True)
        ]
        goals = (
            Goal("failures_covered", weights),
            Goal("pairs_covered", [1] * len(weights), per_condition=True),
            Goal("objective", worth, repeat=worth),
        )
        # A test that failed only on retests has given no cause to repeat it.
        retests = candidates.retest_failures or [0] * len(weights)
        may_repeat = [weight > later for weight, later in zip(weights, retests, strict=True)]
        return Formulation(goals, may_repeat, _SCALE)

    def reason_codes(
        self, candidates: Candidates, settings: PlanSettings, decisions: Sequence[Decision]
    ) -> list[str]:
        return [_reason_code(*pair) for pair in zip(decisions, candidates.failures, strict=True)]

    def repeat_gain(self, test: PlannedTest, settings: PlanSettings) -> str:
        return f"{figure(test.failures + settings.effective_priority)} to the objective"

    def warnings(
        self, periods: Sequence[SelectedPeriod], selection: Selection, settings: PlanSettings
    ) -> Iterator[str]:
        if lost := skipped_names(periods, lambda test: test.failures > 0):
            yield (
                f"The plan leaves {selection.failures_total - selection.failures_covered:,} of "
                f"{count_of(selection.failures_total, 'past failure')} uncovered, as it skips "
                f"{list_some(lost)}."
            )

    def recount_objective(self, tests: Sequence[PlannedTest], settings: PlanSettings) -> float:
        return fsum(
            test.runs
            * (test.failures + settings.effective_priority if test.failures else test.priority)
            for test in tests
        )

    def recount_goals(self, plan: Plan, settings: PlanSettings) -> Mapping[str, float]:
        """The verifier itself recounts these two figures, which every plan has."""
        chosen = plan.selection
        return {"failures_covered": chosen.failures_covered, "pairs_covered": chosen.pairs_covered}


def _reason_code(decision: Decision, failures: int) -> str:
    if decision.runs:
        if failures:
            return "failed_before"
        if decision.required:
            return "required"
        return "covers_condition" if decision.periods_run == 1 else "fills_time"
    if decision.lacks_requirement:
        return "needs_skipped"
    return "covered_elsewhere" if decision.periods_run and not failures else "no_room"


POLICY = Paper()
