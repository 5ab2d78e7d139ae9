"""What a policy is given to choose from before a batch. It holds no outcome."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from relplan.testplan.catalogue import as_written, nanoseconds
from relplan.testplan.learning import Batch, Places
from relplan.testplan.line import Line
from relplan.testplan.selection import PeriodRules


@dataclass(frozen=True, eq=False)
class Offer:
    """The candidates, period by period in their original order, and the rules they fall under."""

    entries: Places
    periods: Sequence[PeriodRules]


def whole_catalogue(periods: Sequence[PeriodRules]) -> Offer:
    """Every test of every period, as at night."""
    return Offer(np.arange(sum(len(period.tests) for period in periods)), periods)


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
