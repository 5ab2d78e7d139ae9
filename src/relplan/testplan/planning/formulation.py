"""Turns a line and its history into a selection problem, by way of the policy."""

from collections.abc import Sequence

from relplan.testplan.line import Line
from relplan.testplan.planning.history import History
from relplan.testplan.policies import Candidates, Formulation, policy_named
from relplan.testplan.selection import SelectionProblem, hard_rules
from relplan.testplan.settings import PlanSettings


def formulate(
    line: Line,
    history: History,
    settings: PlanSettings,
    rests: Sequence[int],
    preferred: Sequence[int] | None,
) -> tuple[Candidates, Formulation, SelectionProblem]:
    """What the history's policy was told, what it asks for, and the problem to solve."""
    candidates = Candidates(
        periods=hard_rules(line, settings.cut),
        priorities=[test.priority for _, test in line.entries],
        failures=history.failures,
        rests=rests,
        chances=history.chances,
        repeat_chances=history.repeat_chances,
        new=history.new,
    )
    formulation = policy_named(history.policy).formulate(candidates, settings)
    problem = SelectionProblem(
        candidates.periods, formulation.goals, formulation.may_repeat, preferred
    )
    return candidates, formulation, problem
