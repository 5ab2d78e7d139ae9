"""A confidence interval for a share of failures that arrive in batches."""

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from relplan.testplan.learning import Floats

_TAIL = 0.025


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
