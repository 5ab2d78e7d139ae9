"""Turns the evidence into a selection problem, by way of the policy."""

from collections.abc import Sequence
from dataclasses import dataclass

from relplan.testplan.history import History
from relplan.testplan.line import Line
from relplan.testplan.policies import adaptive, paper
from relplan.testplan.selection.problem import SelectionProblem
from relplan.testplan.selection.rules import hard_rules
from relplan.testplan.settings import PlanSettings


@dataclass(frozen=True)
class Posed:
    """A problem, with what it takes to read its answer.

    Attributes:
        scale: What one unit of the objective counts in the last goal.
        duties: For each test, whether the policy owes it a run: `new`, `overdue` or `returning`.
    """

    problem: SelectionProblem
    scale: int
    duties: Sequence[str | None]

    def in_units(self, values: Sequence[int]) -> list[float]:
        """The goals' values as a plan shows them."""
        return [*values[:-1], values[-1] / self.scale]


def pose(
    line: Line,
    history: History,
    settings: PlanSettings,
    rests: Sequence[int],
    preferred: Sequence[int] | None,
) -> Posed:
    """The problem of the history's policy, given how long each test has rested."""
    rules = hard_rules(line, settings.cut)
    effective = [failures > 0 for failures in history.failures]
    if history.policy == "adaptive":
        chances, repeats, new = history.chances, history.repeat_chances, history.new
        goals = adaptive.adaptive_goals(rules, chances, repeats, new, rests, settings.max_rest)
        may_repeat = [may and chance > 0 for may, chance in zip(effective, repeats, strict=True)]
        return Posed(
            SelectionProblem(rules, goals, may_repeat, preferred),
            adaptive.SCALE,
            adaptive.duties(rules, chances, new, rests, settings.max_rest),
        )
    priorities = [test.priority for _, test in line.entries]
    goals = paper.paper_goals(history.failures, priorities, settings.effective_priority)
    problem = SelectionProblem(rules, goals, effective, preferred)
    return Posed(problem, paper.SCALE, [None] * len(effective))
