"""What a whole log says about the next batch."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relplan.testplan.evidence import Floats
from relplan.testplan.learning.batches import Batch, batches_of
from relplan.testplan.learning.learner import Learner
from relplan.testplan.learning.rate_warnings import jumps, shortfall
from relplan.testplan.learning.related_tests import RelatedTests
from relplan.testplan.learning.repeats import repeat_chances
from relplan.testplan.line import Line
from relplan.testplan.log import Log

LATEST_BATCHES = 400
"""The batches that are taken one by one. Older ones are pooled."""

_RELEASE_SHARE = 0.25


@dataclass(frozen=True)
class Forecast:
    """The estimates for each test in each period, in catalogue order.

    Attributes:
        chances: The chance that one board fails its next run.
        repeat_chances: The chance that it passes, and then fails the repeat.
        new: The log has passes, but no row for it.
        rests: The releases since it last ran, as far as the log's batches show them.
    """

    chances: tuple[float, ...]
    repeat_chances: tuple[float, ...]
    new: tuple[bool, ...]
    rests: tuple[int, ...]
    warnings: tuple[str, ...]


class OnlineEstimator:
    """A learner that follows what the line really ran, batch by batch."""

    def __init__(self, line: Line) -> None:
        related = RelatedTests(line)
        self.learner = Learner(line, related)
        self.new = np.ones(len(line.entries), dtype=bool)
        self._rests = np.zeros(len(line.entries))
        self._periods = related.periods
        self._durations = np.array([test.duration_s for _, test in line.entries])

    def follow(self, batch: Batch) -> None:
        """Take in the next batch."""
        ran = np.zeros(len(self.new))
        ran[batch.entries] = batch.ran
        self.new[batch.entries] = False
        resting = np.flatnonzero((ran == 0) & ~self.new)
        releases = self._releases(ran)[resting]
        self.learner.observe(batch, resting, releases)
        self._rests[resting] += releases
        self._rests[ran > 0] = 0

    def whole_rests(self) -> NDArray[np.int64]:
        """The whole releases since each entry last ran."""
        return (self._rests + 1e-9).astype(np.int64)

    def _releases(self, ran: Floats) -> Floats:
        """How much of a release the batch was, in each entry's period.

        One that ran a fair part of the period is a whole release. A rerun of a few tests isn't.
        """
        periods = self._periods
        shares = [
            np.bincount(periods, ran * size) / np.maximum(np.bincount(periods, size), 1e-300)
            for size in (np.ones(len(ran)), self._durations)
        ]
        return np.minimum(1, np.maximum(*shares) / _RELEASE_SHARE)[periods]


def forecast(line: Line, log: Log) -> Forecast:
    """Learn from the whole log, and say where its last batches are out of line."""
    if not line.entries:
        return Forecast((), (), (), (), ())
    batches = batches_of(line, log, LATEST_BATCHES)
    if not log.has_passes:
        return _from_failures_alone(batches, len(line.entries))
    estimator = OnlineEstimator(line)
    predicted, caught = [], []
    for batch in batches:
        if batch.trials.any():
            predicted.append(float(estimator.learner.chances()[batch.entries] @ batch.trials))
            caught.append(float(batch.failures.sum()))
        estimator.follow(batch)
    chances = estimator.learner.chances()
    return Forecast(
        chances=tuple(rounded(chances).tolist()),
        repeat_chances=tuple(rounded(repeat_chances(batches, chances)).tolist()),
        new=tuple(estimator.new.tolist()),
        rests=tuple(estimator.whole_rests().tolist()),
        warnings=(*jumps(line, batches), *shortfall(predicted, caught)),
    )


def rounded(chances: Floats) -> Floats:
    """Chances to two significant digits.

    They are not known any better, and further digits would only make the plan churn.
    """
    scale = 10 ** (1 - np.floor(np.log10(np.maximum(chances, 1e-12))))
    return np.minimum(np.round(chances * scale) / scale, 0.99)


def _from_failures_alone(batches: list[Batch], size: int) -> Forecast:
    """Without passes there are no rates, only each entry's share of the failures."""
    failures = np.full(size, 1 / size)
    for batch in batches:
        failures[batch.entries] += batch.failed_rows
    warning = (
        "The log has no passes, so the chances only rank the tests: each is the test's share of "
        "all failures. Record passes too, or use the paper policy."
    )
    shares = tuple(rounded(failures / failures.sum()).tolist())
    return Forecast(shares, (0.0,) * size, (False,) * size, (0,) * size, (warning,))
