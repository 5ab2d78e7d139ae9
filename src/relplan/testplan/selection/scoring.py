"""The values of a choice of runs, in exact arithmetic."""

from collections.abc import Iterator, Sequence

from relplan.testplan.selection.problem import Goal, PeriodRules, SelectionProblem


def spans(periods: Sequence[PeriodRules]) -> Iterator[tuple[PeriodRules, range]]:
    """Each period with the places of its tests in the catalogue order."""
    start = 0
    for period in periods:
        yield period, range(start, start + len(period.tests))
        start += len(period.tests)


def pairs(periods: Sequence[PeriodRules]) -> list[list[int]]:
    """For each (test, condition), its places in the catalogue order."""
    places: dict[tuple[str, str], list[int]] = {}
    for period, span in spans(periods):
        for test, at in zip(period.tests, span, strict=True):
            places.setdefault((test, period.condition), []).append(at)
    return list(places.values())


def score(problem: SelectionProblem, goal: Goal, runs: Sequence[int]) -> int:
    """What the runs earn for one goal."""
    if goal.coverage is not None:
        return goal.coverage.value(runs)
    if goal.per_condition:
        covered = (pair for pair in pairs(problem.periods) if any(runs[at] for at in pair))
        total = sum(goal.first[pair[0]] for pair in covered)
    else:
        total = sum(value for value, count in zip(goal.first, runs, strict=True) if count)
    if goal.repeat is not None:
        total += sum(value for value, count in zip(goal.repeat, runs, strict=True) if count == 2)
    return int(total)


def scores(problem: SelectionProblem, runs: Sequence[int]) -> tuple[int, ...]:
    """What the runs earn for each goal."""
    return tuple(score(problem, goal, runs) for goal in problem.goals)


def overrun_ns(period: PeriodRules, runs: Sequence[int]) -> int:
    """How far one period's runs go past its limit; negative if they leave room."""
    used = sum(count * time for count, time in zip(runs, period.durations_ns, strict=True))
    return used - period.limit_ns


def obeys(problem: SelectionProblem, runs: Sequence[int]) -> bool:
    """Whether the runs keep every hard rule."""
    for period, span in spans(problem.periods):
        own = runs[span.start : span.stop]
        if (
            overrun_ns(period, own) > 0
            or not all(own[test] for test in period.forced)
            or any(own[test] and not own[needed] for test, needed in period.requires)
        ):
            return False
    return all(count <= 1 + may for count, may in zip(runs, problem.may_repeat, strict=True))
