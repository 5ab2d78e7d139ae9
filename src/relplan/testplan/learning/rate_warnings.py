"""Warnings that the latest batches differ from what came before."""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammaincc, gammaln

from relplan.testplan.evidence import Floats
from relplan.testplan.learning.batches import Batch
from relplan.testplan.line import Line
from relplan.wording import count_of, figure

_WINDOWS = (1, 2, 5)
_BASELINE_BATCHES = 100
_FALSE_JUMPS = 0.03
_LEAST_JUMP = 2.0
_MOST_JUMPS_LISTED = 10
_FALSE_SHORTFALLS = 0.01
_LEAST_SHORTFALL = 0.3
_TRACK_RECORD = range(3, 31)


def jumps(line: Line, batches: Sequence[Batch]) -> list[str]:
    """The entries whose failure rate has at least doubled, beyond what chance would explain.

    Fisher's exact test compares the last few batches with those before. Its level is divided
    among the entries and the windows, so that a large line gets no more false warnings.
    """
    found: dict[int, tuple[float, str]] = {}
    for window in _WINDOWS:
        trials, failures = _totals(batches[-window:], len(line.entries))
        before = batches[-window - _BASELINE_BATCHES : -window]
        old_trials, old_failures = _totals(before, len(line.entries))
        compared = (trials > 0) & (old_trials > 0)
        level = _FALSE_JUMPS / len(_WINDOWS) / max(1, int(compared.sum()))
        risen = (failures > 0) & (failures * old_trials >= _LEAST_JUMP * old_failures * trials)
        for at in np.flatnonzero(compared & risen).tolist():
            counts = [round(v[at]) for v in (failures, trials, old_failures, old_trials)]
            chance = fisher_tail(*counts)
            if chance < found.get(at, (level,))[0] and chance < level:
                period, test = line.entries[at]
                place = f" in {period.name}" if len(line.periods) > 1 else ""
                found[at] = (
                    chance,
                    f"The failure rate of {test.name}{place} has jumped: {counts[0]:,} of "
                    f"{count_of(counts[1], 'run')} failed in {_the_last(window)}, against "
                    f"{counts[2]:,} of {counts[3]:,} before. Look for a new fault.",
                )
    warnings = [text for _, text in sorted(found.values())]
    if (more := len(warnings) - _MOST_JUMPS_LISTED) > 0:
        warnings[-more:] = [f"The failure rate has also jumped for {count_of(more, 'more test')}."]
    return warnings


def shortfall(predicted: Sequence[float], caught: Sequence[float]) -> list[str]:
    """A warning if the last few batches caught clearly fewer failures than was predicted.

    Each batch's prediction was made before it, for the runs that it then made. The count is
    taken as Poisson, widened by as much as earlier batches strayed from their predictions.
    """
    forecasts, counts = np.array(predicted), np.array(caught)
    for window in _WINDOWS:
        strays = ((counts - forecasts) ** 2 / forecasts)[1:-window][-_TRACK_RECORD[-1] :]
        if len(strays) not in _TRACK_RECORD:
            break
        # The largest is left out, lest one past outbreak silence the warning.
        spread = max(1.0, float(np.sort(strays)[:-1].mean()))
        expected, found = forecasts[-window:].sum(), counts[-window:].sum()
        chance = gammaincc(found / spread + 1, expected / spread)
        if found < (1 - _LEAST_SHORTFALL) * expected and chance < _FALSE_SHORTFALLS / len(_WINDOWS):
            return [
                f"The line caught less than was predicted: {count_of(round(found), 'failure')} in "
                f"{_the_last(window)}, where {figure(expected, 1)} were expected. Either a fault "
                "has been cured, or the tests no longer see it: check the stations, and run a "
                "batch uncut."
            ]
    return []


def fisher_tail(failures: int, trials: int, old_failures: int, old_trials: int) -> float:
    """The chance of at least so many of all the failures falling among the new trials."""

    def log_choose(n: int, k: Floats | int) -> Floats:
        return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)

    total = failures + old_failures
    # At twice the old rate, each term is at most half the one before.
    among_new = np.arange(failures, min(total, trials, failures + 100) + 1, dtype=float)
    ways = log_choose(trials, among_new) + log_choose(old_trials, total - among_new)
    return float(np.exp(ways - log_choose(trials + old_trials, total)).sum())


def _totals(batches: Sequence[Batch], size: int) -> tuple[Floats, Floats]:
    trials, failures = np.zeros((2, size))
    for batch in batches:
        trials[batch.entries] += batch.trials
        failures[batch.entries] += batch.failures
    return trials, failures


def _the_last(batches: int) -> str:
    return "the last batch" if batches == 1 else f"the last {batches} batches"
