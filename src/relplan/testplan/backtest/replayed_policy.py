"""A policy, taken through a log as the nightly run would take it.

It chooses by its own goals and the nightly solver, and is then told only of what it ran.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from relplan.testplan.backtest.offers import Offer
from relplan.testplan.escapes import Signature
from relplan.testplan.evidence import Flags, Places
from relplan.testplan.learning import Batch, OnlineEstimator, rounded
from relplan.testplan.line import Line
from relplan.testplan.planning import pose
from relplan.testplan.policies import Candidates, Policy
from relplan.testplan.selection import find_runs
from relplan.testplan.settings import PlanSettings

# In larger periods the nearest of the equally good plans takes far longer to find than any one.
_MOST_FOR_TIES = 1_000


class _Shape(NamedTuple):
    """A signature without its counts."""

    failed: tuple[int, ...]
    unknown: tuple[int, ...]
    intermittent: bool
    bad: bool


class ReplayedPolicy:
    """What a policy has seen so far, and its plan in force.

    A repeat can catch nothing in a replay, so its chance is given as 0. A policy that repeats a
    test all the same pays for its time. There are no control units.
    """

    def __init__(
        self,
        policy: Policy,
        line: Line,
        settings: PlanSettings,
        earlier: Sequence[Batch],
        estimator: OnlineEstimator | None,
        signatures: Sequence[Signature] | None = None,
    ) -> None:
        """It knows the `earlier` batches in full. An `estimator` must have followed those.

        `signatures` are those of their boards, or None if the log has no boards.
        """
        size = len(line.entries)
        self._policy, self._estimator = policy, deepcopy(estimator)
        self._settings = settings.model_copy(update={"max_escapes_ppm": None, "control_share": 0})
        places: dict[str, list[int]] = defaultdict(list)
        for at, (_, test) in enumerate(line.entries):
            places[test.name].append(at)
        self._same_test = [places[test.name] for _, test in line.entries]
        self._seen: dict[_Shape, tuple[int, float]] | None = None if signatures is None else {}
        self._add(signatures or (), np.ones(size, bool))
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
        problem = pose(offer.periods, formulation, in_force)
        self._in_force[at] = find_runs(problem, self._settings.effort)
        return self._in_force[at] > 0

    def observe(
        self, ran: Places, skipped: Places, seen: Batch, signatures: Sequence[Signature] = ()
    ) -> None:
        """Learn the results of the tests that ran."""
        if signatures and self._policy.counts_boards:
            self._add(signatures, np.isin(np.arange(len(self._same_test)), ran))
        self._failures[seen.entries] += seen.failed_rows
        self._rests[ran] = 0
        self._rests[skipped] += 1
        if self._estimator:
            self._estimator.new[ran] = False
            self._estimator.learner.observe(seen, skipped)

    def _add(self, signatures: Sequence[Signature], ran: Flags) -> None:
        """Take in the part of each signature that these entries show."""
        running = ran.tolist()
        for signature in signatures if self._policy.counts_boards else ():
            failed = tuple(at for at in signature.failed if running[at])
            if failed and self._seen is not None:
                alike = sorted({other for at in failed for other in self._same_test[at]})
                unknown = tuple(at for at in alike if not running[at] or at in signature.unknown)
                shape = _Shape(failed, unknown, signature.intermittent, signature.units > 0)
                units, weight = self._seen.get(shape, (0, 0))
                self._seen[shape] = units + signature.units, weight + signature.weight

    def _signatures(self, entries: Places) -> Iterator[Signature]:
        """Those seen so far, by the tests' places in an offer."""
        if self._seen is None:
            for place in np.flatnonzero(self._failures[entries]).tolist():
                yield Signature(failed=(place,), units=0, weight=self._failures[entries[place]])
            return
        places = {at: place for place, at in enumerate(entries.tolist())}
        for shape, (units, weight) in self._seen.items():
            if failed := [places[at] for at in shape.failed if at in places]:
                yield Signature(
                    failed=failed,
                    units=units,
                    weight=weight,
                    unknown=[places[at] for at in shape.unknown if at in places],
                    intermittent=shape.intermittent,
                )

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
            signatures=list(self._signatures(at)) if self._policy.counts_boards else (),
        )
