"""Each entry's chance of failing its next run, from the batches seen so far.

Failure rates are kept at several scales, each drawn towards the next wider one while its own
evidence is thin. A small regression learns from the same batches how far to trust each.
"""

import numpy as np
from scipy.special import expit, logit

from relplan.testplan.learning.batches import Batch, Floats, Places
from relplan.testplan.learning.kinship import Kinship
from relplan.testplan.learning.regression import OnlineRegression
from relplan.testplan.line import Line

STARTING_WEIGHTS = {
    "level": 0.0,
    "recent": 0.35,
    "lasting": 0.15,
    "condition": 0.05,
    "neighbours": 0.05,
    "still_failing": 0.7,
    "never_seen": 0.7,
}
"""The regression's coefficients before it has seen a batch, in the order of its features."""

_WEIGHT_VARIANCE = 0.05
# Half-lives. The lasting one is longer where failures are rare: see `_lasting_share`.
_RECENT_RUNS = 3
_LASTING_RUNS = 20
_LASTING_FAILURES = 3
_RESTING_RELEASES = 4
# The weight of a wider rate against an entry's own evidence, in failures of an average test.
_OWN_PRIOR = 0.1
_SHARED_PRIOR = 0.4
# How many names away tests still fail in one outage, and still resemble each other.
_OUTAGE_REACH = 6
_FAMILY_REACH = 20
_EXTREME = 1e-9


class _Tally:
    """Fading counts of trials and failures, for each entry."""

    def __init__(self, size: int) -> None:
        self.trials = np.zeros(size)
        self.failures = np.zeros(size)

    def fade(self, at: Places, share: Floats) -> None:
        self.trials[at] *= share
        self.failures[at] *= share

    def add(self, batch: Batch, weights: Floats) -> None:
        self.trials[batch.entries] += weights * batch.trials
        self.failures[batch.entries] += weights * batch.failures


class Learner:
    """Knows only what it has been told through `observe` and `rest`."""

    def __init__(self, line: Line, kinship: Kinship) -> None:
        size = len(line.entries)
        self._kinship = kinship
        self._recent, self._lasting = _Tally(size), _Tally(size)
        self._still_failing = np.zeros(size)
        self._never_seen = np.ones(size)
        variances = np.full(len(STARTING_WEIGHTS), _WEIGHT_VARIANCE)
        variances[0] = 1.0
        self._regression = OnlineRegression(np.array([*STARTING_WEIGHTS.values()]), variances)
        self._summarise()

    def chances(self) -> Floats:
        """For each entry, the chance that one board fails its next run."""
        log_odds = logit(self._line_rate) + self._features @ self._regression.coefficients
        return np.clip(expit(log_odds), _EXTREME, 1 - 1e-6)

    def observe(self, batch: Batch, resting: Places, releases: Floats | float = 1.0) -> None:
        """Take in a batch's results, and the entries that sat out so many releases meanwhile.

        A resting entry's evidence fades, so its chance drifts to that of the tests around it.
        """
        batch = batch.only(batch.trials > 0)
        at = batch.entries
        if len(at):
            offset = float(logit(self._line_rate))
            self._regression.update(self._features[at], offset, batch.trials, batch.failures)
            weights = self._own_share(batch)
            self._recent.fade(at, 0.5 ** (weights / _RECENT_RUNS))
            self._lasting.fade(at, self._lasting_share(batch) ** weights)
            self._recent.add(batch, weights)
            self._lasting.add(batch, weights)
            self._still_failing[at] = batch.standing / batch.trials
            self._never_seen[at] = 0
        for tally in (self._recent, self._lasting):
            tally.fade(resting, np.power(0.5, releases / _RESTING_RELEASES))
        self._summarise()

    def _own_share(self, batch: Batch) -> Floats:
        """How much each result says about its own test: little, if its neighbours failed too."""
        rates, ran = np.zeros((2, len(self._never_seen)))
        rates[batch.entries], ran[batch.entries] = batch.failures / batch.trials, 1
        failing, all_ = (self._kinship.neighbours(v, _OUTAGE_REACH) for v in (rates, ran))
        return (1 - failing / (all_ + 1))[batch.entries] ** 2

    def _lasting_share(self, batch: Batch) -> Floats:
        """What is left of the long memory, which spans many runs and also a few failures."""
        expected = batch.trials * self._line_rate
        return 0.5 ** np.minimum(1 / _LASTING_RUNS, expected / _LASTING_FAILURES)

    def _summarise(self) -> None:
        recent, lasting, kin = self._recent, self._lasting, self._kinship
        line = self._line_rate = (lasting.failures.sum() + 0.3) / (lasting.trials.sum() + 2)

        def rate(failures: Floats, trials: Floats, wider: Floats | float, prior: float) -> Floats:
            return (failures + wider * prior / line) / (trials + prior / line)

        family = rate(
            kin.neighbours(lasting.failures, _FAMILY_REACH),
            kin.neighbours(lasting.trials, _FAMILY_REACH),
            line,
            _SHARED_PRIOR,
        )
        test = rate(
            kin.same_test(lasting.failures), kin.same_test(lasting.trials), family, _SHARED_PRIOR
        )
        condition = rate(
            kin.same_condition(recent.failures), kin.same_condition(recent.trials), test, _OWN_PRIOR
        )
        long_run = rate(lasting.failures, lasting.trials, condition, _OWN_PRIOR)
        now = rate(recent.failures, recent.trials, (long_run + condition) / 2, _OWN_PRIOR)
        rates = np.clip([now, long_run, condition, family], _EXTREME, 1 - _EXTREME)
        self._features = np.column_stack(
            [np.ones(len(now)), *logit(rates) - logit(line), self._still_failing, self._never_seen]
        )
