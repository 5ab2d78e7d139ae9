"""The two policies, played through a log as the nightly run would play them.

Each chooses by its own goals and the nightly solver, and is then told only of what it ran.
"""

from collections.abc import Sequence
from copy import deepcopy

import numpy as np

from relplan.testplan.backtest.offers import Offer
from relplan.testplan.learning.batches import Batch, Flags, Places
from relplan.testplan.learning.estimator import Follower, rounded
from relplan.testplan.line import Line
from relplan.testplan.policies.adaptive import adaptive_goals
from relplan.testplan.policies.paper import paper_goals
from relplan.testplan.selection.problem import Goal, SelectionProblem
from relplan.testplan.selection.solver import solve
from relplan.testplan.settings import PlanSettings

# In larger periods the nearest of the equally good plans takes far longer to find than any one.
_MOST_FOR_TIES = 1_000


class _Planner:
    """Solves each batch's problem, with the last plan in force."""

    def __init__(self, size: int, effort: float) -> None:
        self._effort = effort
        self._in_force = np.zeros(size, dtype=int)

    def choose(self, offer: Offer, goals: Sequence[Goal], may_repeat: Flags) -> Flags:
        small = all(len(period.tests) <= _MOST_FOR_TIES for period in offer.periods)
        in_force = (
            self._in_force[offer.entries].tolist() if small and self._in_force.any() else None
        )
        problem = SelectionProblem(offer.periods, goals, may_repeat.tolist(), in_force)
        self._in_force[offer.entries] = solve(problem, effort=self._effort).runs
        return self._in_force[offer.entries] > 0


class AdaptivePlayer:
    """The adaptive policy. It repeats nothing, as a repeat can earn nothing in a replay."""

    def __init__(self, line: Line, settings: PlanSettings, start: Follower) -> None:
        follower = deepcopy(start)
        self._learner, self._new = follower.learner, follower.new
        self._rests = follower.whole_rests()
        self._max_rest = settings.max_rest
        self._planner = _Planner(len(line.entries), settings.effort)

    def choose(self, offer: Offer) -> Flags:
        """Which of the candidates to run."""
        at = offer.entries
        goals = adaptive_goals(
            offer.periods,
            rounded(self._learner.chances()[at]).tolist(),
            [0.0] * len(at),
            self._new[at].tolist(),
            self._rests[at].tolist(),
            self._max_rest,
        )
        return self._planner.choose(offer, goals, np.zeros(len(at), dtype=bool))

    def observe(self, ran: Places, skipped: Places, seen: Batch) -> None:
        """Learn the results of the tests that ran."""
        self._new[ran], self._rests[ran] = False, 0
        self._rests[skipped] += 1
        self._learner.observe(seen, skipped)


class PaperPlayer:
    """The paper's rule. Its repeats take their time, and earn nothing."""

    def __init__(self, line: Line, settings: PlanSettings, earlier: Sequence[Batch]) -> None:
        self._failures = np.zeros(len(line.entries))
        for batch in earlier:
            self._failures[batch.entries] += batch.failed_rows
        self._priorities = np.array([test.priority for _, test in line.entries])
        self._effective_priority = settings.effective_priority
        self._planner = _Planner(len(line.entries), settings.effort)

    def choose(self, offer: Offer) -> Flags:
        """Which of the candidates to run."""
        failures = np.ceil(self._failures[offer.entries]).astype(int)
        priorities = self._priorities[offer.entries].tolist()
        goals = paper_goals(failures.tolist(), priorities, self._effective_priority)
        return self._planner.choose(offer, goals, failures > 0)

    def observe(self, ran: Places, skipped: Places, seen: Batch) -> None:
        """Learn the results of the tests that ran."""
        self._failures[seen.entries] += seen.failed_rows
