"""Smaller problems cut from a selection problem."""

from collections.abc import Sequence
from dataclasses import replace

from relplan.testplan.selection.problem import Goal, PeriodRules, SelectionProblem
from relplan.testplan.selection.scoring import pairs, spans


def split(problem: SelectionProblem) -> list[tuple[list[int], SelectionProblem]]:
    """The parts that share no rule or goal, each with its tests' places in the whole.

    Periods are tied by signatures, and by a goal that counts a test once per condition.
    """
    if problem.coverage is not None:
        return [(list(range(len(problem.may_repeat))), problem)]
    tied = any(goal.per_condition for goal in problem.goals)
    groups: dict[str, list[tuple[PeriodRules, range]]] = {}
    for period, span in spans(problem.periods):
        groups.setdefault(period.condition if tied else period.period, []).append((period, span))
    parts = []
    for group in groups.values():
        places = [at for _, span in group for at in span]
        parts.append((places, _part(problem, [period for period, _ in group], places)))
    return parts


def hold_others(problem: SelectionProblem, number: int, runs: Sequence[int]) -> SelectionProblem:
    """One period, while the others keep their runs: what they cover earns it nothing."""
    period, span = list(spans(problem.periods))[number]
    covered = {
        at
        for places in pairs(problem.periods)
        if any(runs[place] for place in places if place not in span)
        for at in places
    }
    goals = [
        replace(goal, first=[value * (at not in covered) for at, value in enumerate(goal.first)])
        if goal.per_condition
        else goal
        for goal in problem.goals
    ]
    return _part(replace(problem, goals=goals), [period], span)


def _part(
    problem: SelectionProblem, periods: Sequence[PeriodRules], places: Sequence[int]
) -> SelectionProblem:
    """Some periods, in Python's own integers, which unlike NumPy's never overflow."""

    def own(column: Sequence[int]) -> list[int]:
        return [int(column[at]) for at in places]

    return SelectionProblem(
        periods=[
            replace(p, limit_ns=int(p.limit_ns), durations_ns=list(map(int, p.durations_ns)))
            for p in periods
        ],
        goals=[
            Goal(
                goal.name,
                own(goal.first),
                None if goal.repeat is None else own(goal.repeat),
                goal.per_condition and len(periods) > 1,
            )
            for goal in problem.goals
        ],
        may_repeat=[bool(problem.may_repeat[at]) for at in places],
        preferred=None if problem.preferred is None else own(problem.preferred),
    )
