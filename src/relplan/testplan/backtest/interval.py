"""Intervals for a share of failures that arrive in batches: for the past, and for what is next."""

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from relplan.testplan.evidence import Floats

_TAIL = 0.025
_BLOCKS = 8
# The next stretch is a quarter of the log: it varies four times as much, and the log adds its own.
_NEXT_VARIANCE = 5


def share_interval(caught: Floats, failures: Floats) -> tuple[float, float]:
    """The 95% interval of Σ caught / Σ failures, given both for each batch.

    Failures of one batch are not independent. So, after Korn and Graubard, this is the exact
    binomial interval at the number of independent failures that would vary as much as the batches
    do, less an allowance for having few batches. Where every batch caught all or nothing alike,
    there is no variation to go by, and each batch counts as about one failure.
    """
    batches, total = len(failures), failures.sum()
    if batches < 2:
        return 0.0, 1.0
    share = caught.sum() / total
    if 0 < share < 1:
        variance = ((caught - share * failures) ** 2).sum() * batches / (batches - 1) / total**2
        effective = share * (1 - share) / max(variance, share * (1 - share) / total)
    else:
        effective = total**2 / np.square(failures).sum()
    effective *= (ndtri(_TAIL) / stdtrit(batches - 1, _TAIL)) ** 2
    hits, misses = share * effective, (1 - share) * effective
    low = betaincinv(hits, misses + 1, _TAIL) if hits else 0.0
    high = betaincinv(hits + 1, misses, 1 - _TAIL) if misses else 1.0
    return round(float(low), 6), round(float(high), 6)


def next_interval(caught: Floats, failures: Floats) -> tuple[float, float]:
    """A 95% prediction interval for the share in the next stretch, a quarter as long as the log.

    Failures come in spells, so the share moves more from one stretch to the next than its batches
    suggest. So the share's variance is taken from eight blocks of the log, each weighing as its
    failures do, with Student's allowance. Blocks that agree by luck are held to the spread of
    counting.
    """
    count = min(_BLOCKS, len(failures))
    if count < 2:
        return 0.0, 1.0
    blocks = np.arange(len(failures)) * count // len(failures)
    share, total = caught.sum() / failures.sum(), failures.sum()
    misses = np.bincount(blocks, caught - share * failures)
    spread = np.sqrt(np.square(misses).sum() * count / (count - 1)) / total
    smoothed = (caught.sum() + 1) / (total + 2)
    counting = np.sqrt(smoothed * (1 - smoothed) / total)
    reach = max(-stdtrit(count - 1, _TAIL) * spread, -ndtri(_TAIL) * counting) * _NEXT_VARIANCE**0.5
    return round(max(0.0, float(share - reach)), 6), round(min(1.0, float(share + reach)), 6)
