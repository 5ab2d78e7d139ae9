"""Confidence limits on a count of escapes."""

from math import ceil

from scipy.special import bdtrc, betaincinv, gammaincinv

_CONFIDENCE = 0.95
_CONTRADICTION = 0.01


def upper_ppm(missed: int, units: int) -> float:
    """The one-sided 95% Clopper-Pearson limit, rounded up to a tenth of a ppm."""
    if missed >= units:
        return 1e6
    return ceil(1e7 * float(betaincinv(missed + 1, units - missed, _CONFIDENCE))) / 10


def units_to_prove(ppm: float, missed: int = 0) -> int:
    """About how many units, with so many missed, bring the limit within a budget."""
    return ceil(float(gammaincinv(missed + 1, _CONFIDENCE)) * 1e6 / ppm)


def contradicts(signatures: int, units: int, ppm: float) -> bool:
    """Whether so many missed signatures are too many for a rate. One new defect never is."""
    if signatures < 2:
        return False
    return signatures > units or bdtrc(signatures - 1, units, ppm / 1e6) < _CONTRADICTION
