"""The share of past failures whose tests still run after a cut."""

from collections.abc import Sequence

import numpy as np

from relplan.testplan.backtest.baselines import original_order, shortest_first
from relplan.testplan.backtest.offers import whole_catalogue
from relplan.testplan.backtest.results import Score
from relplan.testplan.evidence import Flags, Floats
from relplan.testplan.selection import Goal, PeriodRules, SelectionProblem, solve


def coverage(
    failures: Floats, cut: float, periods: Sequence[PeriodRules], effort: float
) -> list[Score]:
    """The scores of the paper's rule, and of the two baselines that need no outcomes.

    Coverage is the rule's first goal, so its later goals can't change it and aren't solved.
    """
    goal = Goal("failures_covered", failures.astype(int).tolist())
    problem = SelectionProblem(periods, [goal], [False] * len(failures))
    offer = whole_catalogue(periods)
    chosen: dict[str, Flags] = {
        "paper": np.array(solve(problem, effort=effort).runs) > 0,
        "original": original_order(offer),
        "shortest": shortest_first(offer),
    }
    return [
        Score(
            cut=cut,
            policy=policy,
            failures=int(failures.sum()),
            caught=int(failures @ runs),
            share=round(float(failures @ runs / failures.sum()), 6),
            interval=None,
        )
        for policy, runs in chosen.items()
    ]
