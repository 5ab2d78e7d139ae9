"""Solves a coverage: our own search finds the runs, and HiGHS bounds them where it can."""

from math import ceil

from relplan.testplan.selection.coverage import Coverage
from relplan.testplan.selection.coverage_search import CoverageSearch, coverage_bound
from relplan.testplan.selection.problem import Choice, SelectionProblem

# Sizes count the pairs of a signature and one of its detectors. HiGHS branches on a small model,
# and solves only the relaxation of a middling one.
_MOST_TO_BRANCH, _MOST_TO_RELAX = 1_500, 60_000
_NODES = 200


def solve_coverage(
    problem: SelectionProblem, coverage: Coverage, effort: float, seed: int
) -> Choice:
    """Beside a plan in force, HiGHS gives only the bound: its runs would ignore that plan."""
    search = CoverageSearch(problem)
    runs = search.best(effort, seed)
    bound, size = coverage_bound(problem, coverage, runs), len(coverage.members[0])
    if bound > coverage.value(runs) and size <= _MOST_TO_RELAX * effort:
        from relplan.testplan.selection.milp import SelectionModel

        model, goal = SelectionModel(problem, runs), problem.goals[-1]
        if size <= _MOST_TO_BRANCH * effort:
            bound = min(bound, model.maximise(goal, ceil(_NODES * effort)))
            if problem.preferred is None and model.runs != runs:
                runs = search.best(0, start=model.runs)
        elif (relaxed := model.relaxed_bound(goal)) is not None:
            bound = min(bound, relaxed)
    value = coverage.value(runs)
    return Choice(tuple(runs), (value,), (max(bound, value),))
