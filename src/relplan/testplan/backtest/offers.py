"""What a policy is given to choose from before a batch. It holds no outcome."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import compress

import numpy as np

from relplan.testplan.backtest.lifetimes import Lifetimes
from relplan.testplan.catalogue import as_written, nanoseconds
from relplan.testplan.evidence import Flags, Places
from relplan.testplan.learning import Batch
from relplan.testplan.line import Line
from relplan.testplan.selection import PeriodRules, forced_ns, spans, with_requirements


@dataclass(frozen=True, eq=False)
class Offer:
    """The candidates, period by period in their original order, and the rules they fall under."""

    entries: Places
    periods: Sequence[PeriodRules]


def whole_catalogue(periods: Sequence[PeriodRules]) -> Offer:
    """Every test of every period, as at night."""
    return Offer(np.arange(sum(len(period.tests) for period in periods)), periods)


def living_tests(
    periods: Sequence[PeriodRules], lifetimes: Lifetimes, numbers: Iterable[int], runs_new: bool
) -> Iterator[Offer]:
    """For each of these batches, the catalogue's tests that existed then.

    A test that didn't exist takes its share of the limit with it. Under a policy that `runs_new`
    tests first, one that has never run takes its whole time, as it will in the next plan.
    """
    offer, offered = whole_catalogue(periods), np.ones(len(lifetimes.unrun), bool)
    for number in numbers:
        alive = np.where(lifetimes.unrun, not runs_new, lifetimes.alive(number))
        if (alive != offered).any():
            parts = [
                _among(rules, span, alive[span], lifetimes.unrun[span])
                for rules, span in spans(periods)
            ]
            entries = np.array([at for _, places in parts for at in places], np.intp)
            offer, offered = Offer(entries, [rules for rules, _ in parts]), alive
        yield offer


def _among(
    rules: PeriodRules, span: range, alive: Flags, unrun: Flags
) -> tuple[PeriodRules, list[int]]:
    kept = with_requirements([*np.flatnonzero(alive).tolist(), *rules.forced], rules.requires)
    place, times = {test: at for at, test in enumerate(kept)}, rules.durations_ns
    new = sum(times[test] for test in np.flatnonzero(unrun).tolist() if test not in place)
    share = Fraction(sum(times[test] for test in kept) + new, sum(times) or 1)
    return replace(
        rules,
        limit_ns=max(int(rules.limit_ns * share) - new, forced_ns(rules)),
        tests=[rules.tests[test] for test in kept],
        durations_ns=[times[test] for test in kept],
        forced=[place[test] for test in rules.forced],
        requires=[(place[test], place[needed]) for test, needed in rules.requires if test in place],
    ), [span[test] for test in kept]


def own_tests(line: Line, batches: Sequence[Batch], cut: float) -> Iterator[Offer]:
    """For each batch, the tests that it names, with their time in each period less the cut."""
    names = [test.name for _, test in line.entries]
    times = [nanoseconds(test.duration_s) for _, test in line.entries]
    sizes = [len(line.tests_by_period[period.name]) for period in line.periods]
    period_of = np.repeat(np.arange(len(sizes)), sizes)
    kept, whole = (1 - as_written(cut)).as_integer_ratio()
    for batch in batches:
        entries = batch.entries[np.argsort(period_of[batch.entries], kind="stable")]
        counts = np.bincount(period_of[entries], minlength=len(sizes))
        pieces = np.split(entries, np.cumsum(counts)[:-1])
        periods = []
        for period, piece in compress(zip(line.periods, pieces, strict=True), counts):
            durations = [times[at] for at in piece.tolist()]
            tests = [names[at] for at in piece.tolist()]
            limit = sum(durations) * kept // whole
            periods.append(PeriodRules(period.name, period.condition, limit, tests, durations))
        yield Offer(entries, periods)
