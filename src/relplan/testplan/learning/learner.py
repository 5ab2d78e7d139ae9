"""Each entry's chance of failing its next run, from the batches seen so far.

Failure rates are kept at several scales, each drawn towards the next wider one while its own
evidence is thin. A small regression learns from the same batches how far to trust each.
"""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from relplan.testplan.evidence import Floats, Places
from relplan.testplan.learning.batches import Batch
from relplan.testplan.learning.regression import OnlineRegression
from relplan.testplan.learning.related_tests import RelatedTests
from relplan.testplan.line import Line

STARTING_WEIGHTS = {
    "recent": 0.3,
    "lasting": 0.15,
    "other_periods": 0.3,
    "neighbours": 0.1,
    "still_failing": 0.7,
    "never_seen": 0.7,
}
"""The regression's coefficients before it has seen a batch, in the order of its features."""

# Half-lives. Where one is given both ways, the longer holds, so rare failures are remembered.
_RECENT_RUNS = 3
_LASTING_RUNS = 20
_LASTING_FAILURES = 3
_LEVEL_BATCHES = 10
_LEVEL_FAILURES = 50
_RESTING_RELEASES = 4
# The weight of a wider rate against an entry's own evidence, in failures of an average test.
_OWN_PRIOR = 0.05
_SHARED_PRIOR = 0.4
# How many names away tests still fail in one outage, and still resemble each other.
_OUTAGE_REACH = 6
_FAMILY_REACH = 20
# This share of every rate is the line's: however clean its record, a test can meet a new fault.
_LINE_SHARE = 0.03
_LEVEL_STEPS = 3
_EXTREME = 1e-9


class _DecayedCounts:
    """Fading counts of trials and failures, for each entry."""

    def __init__(self, size: int) -> None:
        self.trials = np.zeros(size)
        self.failures = np.zeros(size)

    def fade(self, at: Places | slice, share: Floats | float) -> None:
        self.trials[at] *= share
        self.failures[at] *= share

    def add(self, batch: Batch) -> None:
        self.trials[batch.entries] += batch.trials
        self.failures[batch.entries] += batch.failures

    def rate(self) -> float:
        """The failure rate of all entries together, with a slight prior that keeps it off 0."""
        return float((self.failures.sum() + 0.3) / (self.trials.sum() + 2))


class Learner:
    """Knows only what it has been told through `observe`."""

    def __init__(self, line: Line, related: RelatedTests) -> None:
        size = len(line.entries)
        self._related = related
        self._recent, self._lasting, self._latest = (
            _DecayedCounts(size),
            _DecayedCounts(size),
            _DecayedCounts(size),
        )
        self._still_failing = np.zeros(size)
        self._never_seen = np.ones(size)
        self._regression = OnlineRegression(np.array([*STARTING_WEIGHTS.values()]))
        self._summarise()

    def chances(self) -> Floats:
        """For each entry, the chance that one board fails its next run."""
        return self._chances

    def observe(self, batch: Batch, resting: Places, releases: Floats | float = 1.0) -> None:
        """Take in a batch's results, and the entries that sat out so many releases meanwhile.

        A resting entry's evidence fades, so its chance drifts to that of the tests around it.
        """
        batch = batch.only(batch.trials > 0)
        at = batch.entries
        if len(at):
            if not self._never_seen.all():
                features = self._features[at]
                self._regression.update(features, self._level, batch.trials, batch.failures)
            expected = batch.trials * self._line_rate
            kept = 0.5 ** min(1 / _LEVEL_BATCHES, expected.sum() / _LEVEL_FAILURES)
            self._latest.fade(slice(None), kept)
            self._latest.add(batch)
            own = self._without_outages(batch)
            weights = own.trials / batch.trials
            self._recent.fade(at, 0.5 ** (weights / _RECENT_RUNS))
            pace = np.minimum(1 / _LASTING_RUNS, expected / _LASTING_FAILURES)
            self._lasting.fade(at, 0.5 ** (weights * pace))
            self._recent.add(own)
            self._lasting.add(own)
            self._still_failing[at] = batch.standing / batch.trials
            self._never_seen[at] = 0
        for tally in (self._recent, self._lasting):
            tally.fade(resting, np.power(0.5, releases / _RESTING_RELEASES))
        self._summarise()

    def _without_outages(self, batch: Batch) -> Batch:
        """The batch less the failures that say little about their own test.

        Those are the ones amid neighbours that failed and stayed failed, as when a rig is down.
        An outage doesn't yield to a retry, and it explains no pass.
        """
        rates, ran = np.zeros((2, len(self._never_seen)))
        rates[batch.entries], ran[batch.entries] = batch.standing / batch.trials, 1
        failing, all_ = (self._related.neighbours(v, _OUTAGE_REACH) for v in (rates, ran))
        own = batch.failures * (1 - failing / (all_ + 1))[batch.entries] ** 2
        return replace(batch, trials=batch.trials - batch.failures + own, failures=own)

    def _summarise(self) -> None:
        """Set the level so that the chances account for as many failures as were lately seen."""
        self._line_rate = self._lasting.rate()
        self._features = self._describe()
        log_odds = self._features @ self._regression.coefficients
        target = self._latest.rate()
        self._level = float(logit(target))
        if (total := self._latest.trials.sum()) > 0:
            for _ in range(_LEVEL_STEPS):
                mean = expit(self._level + log_odds) @ self._latest.trials / total
                self._level += logit(target) - logit(np.clip(mean, _EXTREME, 1 - _EXTREME))
        self._chances = np.maximum(expit(self._level + log_odds), _EXTREME)

    def _describe(self) -> Floats:
        """Each entry's features: four rates, as log-odds against the line's, and two marks."""
        recent, lasting, related = self._recent, self._lasting, self._related
        line = self._line_rate

        def rate(failures: Floats, trials: Floats, wider: Floats | float, prior: float) -> Floats:
            return (failures + wider * prior / line) / (trials + prior / line)

        family = rate(
            related.neighbours(lasting.failures, _FAMILY_REACH),
            related.neighbours(lasting.trials, _FAMILY_REACH),
            line,
            _SHARED_PRIOR,
        )
        test = rate(
            related.same_test(lasting.failures),
            related.same_test(lasting.trials),
            family,
            _SHARED_PRIOR,
        )
        condition = rate(
            related.same_condition(recent.failures),
            related.same_condition(recent.trials),
            test,
            _OWN_PRIOR,
        )
        long_run = rate(lasting.failures, lasting.trials, condition, _OWN_PRIOR)
        now = rate(recent.failures, recent.trials, (long_run + condition) / 2, _OWN_PRIOR)
        rates = (
            np.clip([now, long_run, condition, family], 0, 1) * (1 - _LINE_SHARE)
            + _LINE_SHARE * line
        )
        odds = logit(rates) - logit(line)
        # What other periods add to the neighbours; nothing, on a line of one period.
        odds[2] -= odds[3]
        return np.column_stack([*odds, self._still_failing, self._never_seen])
