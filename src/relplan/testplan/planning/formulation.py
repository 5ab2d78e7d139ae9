"""Turns a line and its history into a selection problem, by way of the policy."""

from collections.abc import Sequence

from relplan.testplan.line import Line
from relplan.testplan.planning.history import History
from relplan.testplan.planning.limits import units_to_prove
from relplan.testplan.policies import Candidates, Formulation
from relplan.testplan.selection import PeriodRules, SelectionProblem, with_forced
from relplan.testplan.settings import PlanSettings

# A test that was added runs until so many units have run it, or half as many as ran the others.
_PROVING_UNITS = 3_000
# Under a budget, its few units would loosen the whole forecast. So it runs for longer.
_BUDGETS_WORTH = 4


def candidates_of(
    line: Line,
    history: History,
    settings: PlanSettings,
    periods: Sequence[PeriodRules],
    rests: Sequence[int],
) -> Candidates:
    """What the history's policy is told."""
    return Candidates(
        periods=periods,
        priorities=[test.priority for _, test in line.entries],
        failures=history.failures,
        rests=rests,
        chances=history.chances,
        repeat_chances=history.repeat_chances,
        new=history.new,
        signatures=history.signatures,
        risks=[margin.risk if margin else 1 for margin in history.margins],
        retest_failures=history.retest_failures,
        unproven=_unproven(history, settings),
    )


def pose(
    periods: Sequence[PeriodRules],
    formulation: Formulation,
    preferred: Sequence[int] | None = None,
) -> SelectionProblem:
    """The problem to solve under these rules."""
    rules = with_forced(periods, formulation.owed)
    return SelectionProblem(rules, formulation.goals, formulation.may_repeat, preferred)


def _unproven(history: History, settings: PlanSettings) -> list[bool]:
    if history.units is None:
        return []
    enough = min(_PROVING_UNITS, sum(history.units.scored) / 2)
    if settings.max_escapes_ppm is not None:
        enough = _BUDGETS_WORTH * units_to_prove(settings.max_escapes_ppm)
    return [history.units.added.get(at, enough) < enough for at in range(len(history.failures))]
