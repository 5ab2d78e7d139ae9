"""The goals that choose between equally good selections."""

from collections.abc import Sequence

from relplan.testplan.selection.problem import Goal, SelectionProblem


def nearness(runs: Sequence[int]) -> Goal:
    """A goal that loses one for each run added to these or taken from them."""
    first, repeat = ([1 if count > done else -1 for count in runs] for done in (0, 1))
    return Goal("nearness", first, repeat)


def tie_breaks(problem: SelectionProblem) -> list[Goal]:
    """Nearness to the plan in force, if there is one, and then earliness in the original order."""
    earliness = [rank for period in problem.periods for rank in range(len(period.tests), 0, -1)]
    original = Goal("original_order", earliness, earliness)
    if problem.preferred is None:
        return [original]
    return [nearness(problem.preferred), original]
