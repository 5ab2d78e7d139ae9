"""A period that stands alone, solved as a knapsack.

Each run is an item, whose value has one digit for each goal, in a base too large to carry. A
repeat needs no link to its first run, as long as that run, of the same length, is worth no less.
"""

from collections.abc import Sequence

from relplan.testplan.selection.knapsack import pack
from relplan.testplan.selection.problem import Goal, SelectionProblem, tie_breaks
from relplan.testplan.selection.rules import forced_ns

_STATES = 2_000_000
# The original order tells every two tests apart, so with it few states beat one another.
_STATES_WITH_ORDER = 5_000


def pack_period(problem: SelectionProblem, effort: float) -> list[int] | None:
    """The best runs, or None if the period is no knapsack or the proof takes too long."""
    (period,) = problem.periods
    forced = set(period.forced)
    if any(needed not in forced for _, needed in period.requires):
        return None
    *nearest, earliest = tie_breaks(problem)
    first, repeat = _digits([*problem.goals, *nearest], len(period.tests))
    optional = [test for test in range(len(first)) if test not in forced]
    repeatable = [test for test, may in enumerate(problem.may_repeat) if may]
    if any(repeat[test] > first[test] for test in repeatable if test not in forced):
        return None

    items = [(test, first[test]) for test in optional]
    items = sorted(items + [(test, repeat[test]) for test in repeatable])
    weights = [period.durations_ns[test] for test, _ in items]
    values = [value for _, value in items]
    room = period.limit_ns - forced_ns(period)
    base = 1 + 2 * sum(earliest.first)
    ranked = [base * value + earliest.first[test] for test, value in items]
    packed = pack(weights, ranked, room, round(effort * _STATES_WITH_ORDER))
    if packed is None:
        packed = pack(weights, values, room, round(effort * _STATES))
        if packed is None:
            return None
        packed = _swap_for_earlier(packed, weights, values, room)
    runs = [int(test in forced) for test in range(len(first))]
    for item in packed:
        runs[items[item][0]] += 1
    return runs


def _digits(goals: Sequence[Goal], count: int) -> tuple[list[int], list[int]]:
    """The value of each first run, and of each repeat."""
    first, repeat = [0] * count, [0] * count
    for goal in goals:
        extra = goal.repeat or [0] * count
        base = 1 + sum(map(abs, goal.first)) + sum(map(abs, extra))
        first = [base * old + new for old, new in zip(first, goal.first, strict=True)]
        repeat = [base * old + new for old, new in zip(repeat, extra, strict=True)]
    return first, repeat


def _swap_for_earlier(
    packed: Sequence[int], weights: Sequence[int], values: Sequence[int], capacity: int
) -> list[int]:
    """Let each item take the place of the last packed one of equal value that makes room."""
    room = capacity - sum(weights[item] for item in packed)
    later: dict[int, list[int]] = {}
    for item in reversed(packed):
        later.setdefault(values[item], []).append(item)
    kept = []
    for item, weight in enumerate(weights):
        equals = later.get(values[item], [])
        if equals and equals[-1] == item:
            kept.append(equals.pop())
            continue
        replaced = next((other for other in equals if weight - weights[other] <= room), None)
        if replaced is not None:
            equals.remove(replaced)
            kept.append(item)
            room -= weight - weights[replaced]
    return kept
