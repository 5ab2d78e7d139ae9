"""Splits a selection problem into independent parts, and solves each by the method that suits."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from math import ceil

from relplan.parallel import Progress, map_in_order
from relplan.testplan.selection.knapsack import pack
from relplan.testplan.selection.parts import hold_others, split
from relplan.testplan.selection.problem import Choice, Goal, SelectionProblem
from relplan.testplan.selection.rules import forced_ns
from relplan.testplan.selection.scoring import obeys, scores, spans

_KNAPSACK_STATES = 2_000_000
# A node costs more the more tests there are, so a goal gets this many nodes divided by the tests.
_NODES_BY_TESTS = 10_000_000
_FEWEST_NODES, _MOST_NODES = 200, 50_000
_SHARE_FOR_TIES = 0.05
# On more tests than this, HiGHS spends longer on the last tie-break than on all the goals.
_MOST_FOR_EXACT_ORDER = 1_000


def solve(
    problem: SelectionProblem,
    *,
    effort: float = 1.0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Choice:
    """The best runs found within the counted work. The forced tests must fit their periods."""
    parts = split(problem)
    answers = map_in_order(
        partial(solve_part, effort=effort), [part for _, part in parts], executor, progress
    )
    runs = [0] * len(problem.may_repeat)
    for (places, _), answer in zip(parts, answers, strict=True):
        for at, count in zip(places, answer.runs, strict=True):
            runs[at] = count
    goals = range(len(problem.goals))
    return Choice(
        runs=tuple(runs),
        values=tuple(sum(answer.values[goal] for answer in answers) for goal in goals),
        bounds=tuple(sum(answer.bounds[goal] for answer in answers) for goal in goals),
    )


def solve_part(part: SelectionProblem, effort: float) -> Choice:
    """Solve one part: a lone period as a knapsack where it is one, and anything else by HiGHS."""
    runs = _pack_period(part, effort) if len(part.periods) == 1 else None
    if runs is not None:
        values = scores(part, runs)
        return Choice(tuple(runs), values, values)
    return solve_with_highs(part, effort)


def nearness(runs: Sequence[int]) -> Goal:
    """A goal that loses one for each run added to these or taken from them."""
    first, repeat = ([1 if count > done else -1 for count in runs] for done in (0, 1))
    return Goal("nearness", first, repeat)


def _tie_breaks(problem: SelectionProblem) -> list[Goal]:
    earliness = [rank for period in problem.periods for rank in range(len(period.tests), 0, -1)]
    original = Goal("original_order", earliness, earliness)
    if problem.preferred is None:
        return [original]
    return [nearness(problem.preferred), original]


def _pack_period(part: SelectionProblem, effort: float) -> list[int] | None:
    """Each run is an item, whose value has one digit for each goal, in a base too large to carry.

    A repeat needs no tie to its first run, which takes the same time and is worth no less.
    """
    (period,) = part.periods
    forced = set(period.forced)
    if any(needed not in forced for _, needed in period.requires):
        return None
    count = len(period.tests)
    first, repeat = [0] * count, [0] * count
    for goal in [*part.goals, *_tie_breaks(part)]:
        extra = goal.repeat or [0] * count
        radix = 1 + sum(map(abs, goal.first)) + sum(map(abs, extra))
        first = [radix * old + new for old, new in zip(first, goal.first, strict=True)]
        repeat = [radix * old + new for old, new in zip(repeat, extra, strict=True)]
    optional = [test for test in range(count) if test not in forced]
    if any(part.may_repeat[test] and repeat[test] > first[test] for test in optional):
        return None
    items = [(test, first[test]) for test in optional]
    items += [(test, repeat[test]) for test in range(count) if part.may_repeat[test]]
    packed = pack(
        [period.durations_ns[test] for test, _ in items],
        [value for _, value in items],
        period.limit_ns - forced_ns(period),
        round(effort * _KNAPSACK_STATES),
    )
    if packed is None:
        return None
    runs = [int(test in forced) for test in range(count)]
    for item in packed:
        runs[items[item][0]] += 1
    return runs


def solve_with_highs(part: SelectionProblem, effort: float = 1.0) -> Choice:
    """Solve any part, goal by goal.

    The goals are solved without regard to the plan in force, so that the same evidence always
    sets the same bar, and a plan that cleared it once is kept.
    """
    from relplan.testplan.selection.milp import SelectionModel

    runs = [0] * len(part.may_repeat)
    for period, span in spans(part.periods):
        for test in period.forced:
            runs[span[test]] = 1
    nodes = effort * min(_MOST_NODES, max(_FEWEST_NODES, _NODES_BY_TESTS / max(len(runs), 1)))
    model = SelectionModel(part, runs)
    bounds = tuple(model.maximise(goal, ceil(nodes)) for goal in part.goals)
    kept = part.preferred
    if kept is None or not obeys(part, kept) or scores(part, kept) < scores(part, model.runs):
        *nearest, earliest = _tie_breaks(part)
        repack = (
            len(runs) > _MOST_FOR_EXACT_ORDER
            and len(part.periods) > 1
            and not any(period.requires for period in part.periods)
        )
        for goal in nearest if repack else [*nearest, earliest]:
            model.maximise(goal, ceil(nodes * _SHARE_FOR_TIES))
        kept = _repack_periods(part, model.runs, effort) if repack else model.runs
    values = scores(part, kept)
    return Choice(tuple(kept), values, tuple(map(max, bounds, values)))


def _repack_periods(part: SelectionProblem, runs: list[int], effort: float) -> list[int]:
    """Make each period in turn the best that it can be beside the others, ties included."""
    for number, (_, span) in enumerate(spans(part.periods)):
        packed = _pack_period(hold_others(part, number, runs), effort / len(part.periods))
        if packed is not None:
            runs = [*runs[: span.start], *packed, *runs[span.stop :]]
    return runs
