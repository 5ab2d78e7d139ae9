"""Walks one policy through a log at one cut, and counts what it would have caught."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from relplan.testplan.backtest.baselines import (
    knowing_boards,
    knowing_outcomes,
    original_order,
    shortest_first,
)
from relplan.testplan.backtest.boards import BatchBoards
from relplan.testplan.backtest.interval import next_interval, share_interval
from relplan.testplan.backtest.lifetimes import Lifetimes, lifetimes_of
from relplan.testplan.backtest.offers import Offer, living_tests, own_tests
from relplan.testplan.backtest.replayed_policy import ReplayedPolicy
from relplan.testplan.backtest.results import Score
from relplan.testplan.evidence import Flags, Floats, Places
from relplan.testplan.learning import Batch, OnlineEstimator
from relplan.testplan.line import Line
from relplan.testplan.policies import policy_named
from relplan.testplan.policy_list import BASELINES, backtest_choices
from relplan.testplan.selection import PeriodRules
from relplan.testplan.settings import PlanSettings

FEWEST_TESTS = 6
"""A batch with fewer tests is a rerun or a trial, and isn't scored."""

_WHOLE = 0.98


@dataclass(frozen=True)
class ReplayLog:
    """The batches to replay.

    Attributes:
        earlier: Batches before them, which every policy knows in full.
        whole_catalogue: Each batch could have run the whole line, and not just the tests it names.
        boards: The boards of all the log's batches, where it has units. The last are `batches`'.
    """

    line: Line
    batches: Sequence[Batch]
    whole_catalogue: bool
    earlier: Sequence[Batch] = ()
    boards: Sequence[BatchBoards] = ()

    @property
    def own_boards(self) -> Sequence[BatchBoards]:
        """Those of `batches`."""
        return self.boards[-len(self.batches) :]

    @cached_property
    def lifetimes(self) -> Lifetimes:
        """Over the earlier batches and the replayed ones."""
        times = np.array([test.duration_s for _, test in self.line.entries])
        return lifetimes_of([*self.earlier, *self.batches], times)

    @property
    def numbers(self) -> range:
        """The places of `batches` in `lifetimes`."""
        return range(len(self.earlier), len(self.earlier) + len(self.batches))

    @cached_property
    def warm_start(self) -> OnlineEstimator:
        """What the estimator has learnt from the earlier batches."""
        estimator = OnlineEstimator(self.line)
        for batch in self.earlier:
            estimator.follow(batch)
        return estimator

    @cached_property
    def failures(self) -> Floats:
        """The entries that failed in each batch."""
        return np.array([(batch.failed_rows > 0).sum() for batch in self.batches], dtype=float)

    @cached_property
    def scored(self) -> Flags:
        """Which batches count: dated ones with enough tests and a failure, but not the first."""
        return self.eligible & (self.failures > 0)

    @cached_property
    def eligible(self) -> Flags:
        """Those that would count if they had a failure. Their units count in any case."""
        flags = np.array([b.dated and len(b.entries) >= FEWEST_TESTS for b in self.batches], bool)
        flags[:1] &= bool(self.earlier)
        return flags

    @cached_property
    def own_cuts(self) -> Floats:
        """The share of its candidates' time that each batch didn't run; 0 if next to none."""
        times = np.array([test.duration_s for _, test in self.line.entries])
        ran = np.array([times[batch.entries] @ batch.ran for batch in self.batches])
        named = np.array([times[batch.entries].sum() for batch in self.batches])
        offered = named
        if self.whole_catalogue:
            offered = np.array([times @ self.lifetimes.alive(number) for number in self.numbers])
        return np.where(ran < _WHOLE * offered, 1 - ran / np.maximum(offered, 1e-300), 0.0)

    @property
    def cut_batches(self) -> int:
        """The scored batches that had themselves left tests out."""
        return int((self.own_cuts[self.scored] > 0).sum())


def choices(
    replay_log: ReplayLog, offers: Iterable[Offer], policy: str, settings: PlanSettings
) -> Iterator[tuple[Offer, Places]]:
    """For each batch in turn, its offer and the entries that the policy runs.

    Rows without a batch or a time belong to no release that could be replayed. They are history:
    a policy that learns is told of them all.
    """
    size = len(replay_log.line.entries)
    rounds = zip(offers, replay_log.batches, strict=False)
    if policy in ("original", "shortest"):
        choose = lru_cache(maxsize=1)(original_order if policy == "original" else shortest_first)
        for offer, _ in rounds:
            yield offer, offer.entries[choose(offer)]
    elif policy == "perfect":
        for offer, batch in rounds:
            failed = _marked(batch.entries[batch.failed_rows > 0], size)[offer.entries]
            yield offer, offer.entries[knowing_outcomes(offer, failed)]
    else:
        chooser = policy_named(policy)
        estimator = replay_log.warm_start if chooser.needs_chances else None
        before = replay_log.boards[: -len(replay_log.batches)]
        known = [s for boards in before for s in boards.signatures] if replay_log.boards else None
        replayed = ReplayedPolicy(
            chooser, replay_log.line, settings, replay_log.earlier, estimator, known
        )
        failing = (boards.signatures for boards in replay_log.own_boards)
        for offer, batch in rounds:
            signatures = next(failing, [])
            if batch.dated:
                chosen = replayed.choose(offer)
                ran, skipped = offer.entries[chosen], offer.entries[~chosen]
                seen = batch.only(_marked(ran, size)[batch.entries])
                replayed.observe(ran, skipped, seen, signatures)
                yield offer, ran
            else:
                replayed.observe(batch.entries, batch.entries[:0], batch, signatures)
                yield offer, offer.entries


@dataclass(frozen=True)
class CaughtFailures:
    """What one policy caught in each batch at one cut.

    Attributes:
        sure: It left nothing out, so it couldn't have missed anything.
        caught_units: The bad units, where the log has units.
    """

    cut: float
    policy: str
    caught: Floats
    sure: bool
    caught_units: Floats | None = None

    def score(self, replay_log: ReplayLog, counted: Flags) -> Score:
        """The pooled result over some of the batches."""
        caught, failures = self.caught[counted], replay_log.failures[counted]
        return Score(
            cut=self.cut,
            policy=self.policy,
            failures=int(failures.sum()),
            caught=int(caught.sum()),
            share=round(float(caught.sum() / failures.sum()), 6),
            interval=(1.0, 1.0) if self.sure else share_interval(caught, failures),
            next_interval=(1.0, 1.0) if self.sure else next_interval(caught, failures),
            **self._of_units(replay_log, counted),
        )

    def _of_units(self, replay_log: ReplayLog, counted: Flags) -> dict[str, Any]:
        if self.caught_units is None:
            return {}
        units, bad = np.array([(b.units, sum(b.scored)) for b in replay_log.own_boards]).T
        units = int(units[counted | (replay_log.eligible & ~replay_log.scored)].sum())
        if not units:
            return {}
        caught, bad = self.caught_units[counted & (bad > 0)], bad[counted & (bad > 0)]
        return {
            "units": units,
            "bad_units": int(bad.sum()),
            "bad_units_caught": int(caught.sum()),
            "ppm": round(1e6 * min(1, float(bad.sum() - caught.sum()) / units), 1),
            "bad_units_next_interval": (1.0, 1.0) if self.sure else next_interval(caught, bad),
        }


def count_caught(
    replay_log: ReplayLog, cut: float, policy: str, chosen: Iterable[tuple[Offer, Places]]
) -> CaughtFailures:
    """Count the failures and the bad units that each batch's chosen entries catch.

    Perfect knowledge chooses anew for the bad units, as the most failures needn't catch the most.
    """
    size, of_batches = len(replay_log.line.entries), iter(replay_log.own_boards)
    caught, units, sure = [], [], True
    for (offer, ran), batch in zip(chosen, replay_log.batches, strict=True):
        running = _marked(ran, size)
        caught.append(running[batch.entries[batch.failed_rows > 0]].sum())
        sure &= len(ran) == len(offer.entries)
        if boards := next(of_batches, None):
            found = boards.caught(running)
            if policy == "perfect" and found < sum(boards.scored):
                best = _marked(offer.entries[knowing_boards(offer, boards)], size)
                found = max(found, boards.caught(best))
            units.append(found)
    caught_units = np.array(units, dtype=float) if replay_log.boards else None
    return CaughtFailures(cut, policy, np.array(caught, dtype=float), sure, caught_units)


def replayed_choices(has_boards: bool) -> tuple[str, ...]:
    """The policies and baselines that have something to go by in a log."""
    return tuple(
        name
        for name in backtest_choices()
        if has_boards or name in BASELINES or not policy_named(name).counts_boards
    )


def replay_policy(
    replay_log: ReplayLog,
    settings: PlanSettings,
    job: tuple[float, str, Sequence[PeriodRules] | None],
    on_batch: Callable[[], None] = lambda: None,
) -> CaughtFailures:
    """Replay a cut and a policy under the periods' rules, or else on each batch's own tests."""
    cut, policy, periods = job
    if periods is None:
        offers: Iterable[Offer] = own_tests(replay_log.line, replay_log.batches, cut)
    else:
        runs_new = policy not in BASELINES and policy_named(policy).needs_chances
        offers = living_tests(periods, replay_log.lifetimes, replay_log.numbers, runs_new)

    def chosen() -> Iterator[tuple[Offer, Places]]:
        for choice in choices(replay_log, offers, policy, settings):
            on_batch()
            yield choice

    return count_caught(replay_log, cut, policy, chosen())


def _marked(entries: Places, size: int) -> Flags:
    flags = np.zeros(size, dtype=bool)
    flags[entries] = True
    return flags
