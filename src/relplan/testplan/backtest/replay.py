"""Walks one policy through a log at one cut, and counts what it would have caught."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import repeat

import numpy as np

from relplan.testplan.backtest.baselines import knowing_outcomes, original_order, shortest_first
from relplan.testplan.backtest.interval import share_interval
from relplan.testplan.backtest.offers import Offer, own_tests, whole_catalogue
from relplan.testplan.backtest.replayed_policy import ReplayedPolicy
from relplan.testplan.backtest.results import Score
from relplan.testplan.learning import Batch, Flags, Floats, OnlineEstimator, Places
from relplan.testplan.line import Line
from relplan.testplan.policies import policy_named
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
    """

    line: Line
    batches: Sequence[Batch]
    whole_catalogue: bool
    earlier: Sequence[Batch] = ()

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
        scored = np.array([b.dated and len(b.entries) >= FEWEST_TESTS for b in self.batches], bool)
        scored[:1] &= bool(self.earlier)
        return scored & (self.failures > 0)

    @cached_property
    def own_cuts(self) -> Floats:
        """The share of its candidates' time that each batch didn't run; 0 if next to none."""
        times = np.array([test.duration_s for _, test in self.line.entries])
        ran = np.array([times[batch.entries] @ batch.ran for batch in self.batches])
        named = np.array([times[batch.entries].sum() for batch in self.batches])
        offered = np.full(len(ran), times.sum()) if self.whole_catalogue else named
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
        replayed = ReplayedPolicy(chooser, replay_log.line, settings, replay_log.earlier, estimator)
        for offer, batch in rounds:
            if batch.dated:
                chosen = replayed.choose(offer)
                ran, skipped = offer.entries[chosen], offer.entries[~chosen]
                replayed.observe(ran, skipped, batch.only(_marked(ran, size)[batch.entries]))
                yield offer, ran
            else:
                replayed.observe(batch.entries, batch.entries[:0], batch)
                yield offer, offer.entries


@dataclass(frozen=True)
class CaughtFailures:
    """What one policy caught in each batch at one cut.

    Attributes:
        sure: It left nothing out, so it couldn't have missed anything.
    """

    cut: float
    policy: str
    caught: Floats
    sure: bool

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
        )


def count_caught(
    replay_log: ReplayLog, cut: float, policy: str, chosen: Iterable[tuple[Offer, Places]]
) -> CaughtFailures:
    """Count the failures among each batch's chosen entries."""
    caught, sure = [], True
    for (offer, ran), batch in zip(chosen, replay_log.batches, strict=True):
        failed = batch.entries[batch.failed_rows > 0]
        caught.append(_marked(ran, len(replay_log.line.entries))[failed].sum())
        sure &= len(ran) == len(offer.entries)
    return CaughtFailures(cut, policy, np.array(caught, dtype=float), sure)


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
        offers = repeat(whole_catalogue(periods))

    def chosen() -> Iterator[tuple[Offer, Places]]:
        for choice in choices(replay_log, offers, policy, settings):
            on_batch()
            yield choice

    return count_caught(replay_log, cut, policy, chosen())


def _marked(entries: Places, size: int) -> Flags:
    flags = np.zeros(size, dtype=bool)
    flags[entries] = True
    return flags
