"""A policy, taken through a log as the nightly run would take it.

It chooses by its own goals and the nightly solver, and is then told only of what it ran.
"""

from collections.abc import Sequence
from copy import deepcopy

import numpy as np

from relplan.testplan.backtest.offers import Offer
from relplan.testplan.learning import Batch, Flags, OnlineEstimator, Places, rounded
from relplan.testplan.line import Line
from relplan.testplan.policies import Candidates, Policy
from relplan.testplan.selection import SelectionProblem, solve
from relplan.testplan.settings import PlanSettings

# In larger periods the nearest of the equally good plans takes far longer to find than any one.
_MOST_FOR_TIES = 1_000


class ReplayedPolicy:
    """What a policy has seen so far, and its plan in force.

    A repeat can catch nothing in a replay, so its chance is given as 0. A policy that repeats a
    test all the same pays for its time.
    """

    def __init__(
        self,
        policy: Policy,
        line: Line,
        settings: PlanSettings,
        earlier: Sequence[Batch],
        estimator: OnlineEstimator | None,
    ) -> None:
        """It knows the `earlier` batches in full. An `estimator` must have followed those."""
        size = len(line.entries)
        self._policy, self._settings, self._estimator = policy, settings, deepcopy(estimator)
        self._priorities = np.array([test.priority for _, test in line.entries])
        self._failures = np.zeros(size)
        for batch in earlier:
            self._failures[batch.entries] += batch.failed_rows
        self._rests = estimator.whole_rests() if estimator else np.zeros(size, dtype=int)
        self._in_force = np.zeros(size, dtype=int)

    def choose(self, offer: Offer) -> Flags:
        """Which of the tests on offer to run."""
        at = offer.entries
        formulation = self._policy.formulate(self._candidates(offer), self._settings)
        small = all(len(period.tests) <= _MOST_FOR_TIES for period in offer.periods)
        in_force = self._in_force[at].tolist() if small and self._in_force.any() else None
        problem = SelectionProblem(
            offer.periods, formulation.goals, formulation.may_repeat, in_force
        )
        self._in_force[at] = solve(problem, effort=self._settings.effort).runs
        return self._in_force[at] > 0

    def observe(self, ran: Places, skipped: Places, seen: Batch) -> None:
        """Learn the results of the tests that ran."""
        self._failures[seen.entries] += seen.failed_rows
        self._rests[ran] = 0
        self._rests[skipped] += 1
        if self._estimator:
            self._estimator.new[ran] = False
            self._estimator.learner.observe(seen, skipped)

    def _candidates(self, offer: Offer) -> Candidates:
        at, estimator = offer.entries, self._estimator
        return Candidates(
            periods=offer.periods,
            priorities=self._priorities[at].tolist(),
            failures=np.ceil(self._failures[at]).astype(int).tolist(),
            rests=self._rests[at].tolist(),
            chances=rounded(estimator.learner.chances()[at]).tolist() if estimator else (),
            repeat_chances=[0.0] * len(at) if estimator else (),
            new=estimator.new[at].tolist() if estimator else (),
        )
