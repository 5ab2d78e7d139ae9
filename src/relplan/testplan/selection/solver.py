"""Splits a selection problem into independent parts, and solves each by the method that suits."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from math import ceil

from relplan.parallel import Progress, map_in_order
from relplan.testplan.selection.parts import hold_others, split
from relplan.testplan.selection.period_knapsack import pack_period
from relplan.testplan.selection.problem import Choice, SelectionProblem, tie_breaks
from relplan.testplan.selection.rules import forced_runs
from relplan.testplan.selection.scoring import obeys, scores, spans

QUICK = 0.05
"""The share of a full search that each of many related searches gets."""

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
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Choice:
    """The best runs found within the counted work. The forced tests must fit their periods."""
    if problem.coverage is not None:
        from relplan.testplan.selection.coverage_solver import solve_coverage

        return solve_coverage(problem, problem.coverage, effort, seed)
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


def find_runs(problem: SelectionProblem, effort: float = 1.0) -> Sequence[int]:
    """The runs alone, for those who solve many problems and need no bound."""
    if problem.coverage is None:
        return solve(problem, effort=effort).runs
    from relplan.testplan.selection.coverage_search import CoverageSearch

    return CoverageSearch(problem).best(QUICK * effort)


def solve_part(part: SelectionProblem, effort: float) -> Choice:
    """Solve one part: a lone period as a knapsack where it is one, and anything else by HiGHS."""
    runs = pack_period(part, effort) if len(part.periods) == 1 else None
    if runs is not None:
        values = scores(part, runs)
        return Choice(tuple(runs), values, values)
    return solve_with_highs(part, effort)


def solve_with_highs(part: SelectionProblem, effort: float = 1.0) -> Choice:
    """Solve any part, goal by goal.

    The goals are solved without regard to the plan in force, so that the same evidence always
    sets the same bar, and a plan that cleared it once is kept.
    """
    from relplan.testplan.selection.milp import SelectionModel

    runs = forced_runs(part.periods)
    nodes = effort * min(_MOST_NODES, max(_FEWEST_NODES, _NODES_BY_TESTS / max(len(runs), 1)))
    model = SelectionModel(part, runs)
    bounds = tuple(model.maximise(goal, ceil(nodes)) for goal in part.goals)
    kept = part.preferred
    if kept is None or not obeys(part, kept) or scores(part, kept) < scores(part, model.runs):
        *nearest, earliest = tie_breaks(part)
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
        packed = pack_period(hold_others(part, number, runs), effort)
        if packed is not None:
            runs = [*runs[: span.start], *packed, *runs[span.stop :]]
    return runs
