"""Plotting positions: the share of units failed over time, with no distribution assumed."""

import numpy as np

from relplan.alt.distributions import Array


def plotting_positions(earliest: Array, latest: Array, counts: Array) -> tuple[Array, Array]:
    """Times and probabilities. An exact failure stands halfway up its step, an interval on top."""
    failed = np.isfinite(latest)
    if (earliest == latest)[failed].all():
        times, shares = _kaplan_meier(earliest, counts, counts * failed)
    else:
        times, shares = _turnbull(earliest, latest, counts)
    exact = np.isin(times, latest[earliest == latest])
    probabilities = np.cumsum(shares) - exact * shares / 2
    shown = np.isfinite(times) & (shares > 1e-3 / counts.sum()) & (probabilities < 1 - 1e-9)
    return times[shown], probabilities[shown]


def _kaplan_meier(times: Array, counts: Array, failures: Array) -> tuple[Array, Array]:
    distinct, slot = np.unique(times, return_inverse=True)
    at_risk = np.cumsum(np.bincount(slot, counts)[::-1])[::-1]
    survival = np.cumprod(1 - np.bincount(slot, failures) / at_risk)
    return distinct, -np.diff(survival, prepend=1.0)


def _turnbull(earliest: Array, latest: Array, counts: Array) -> tuple[Array, Array]:
    """The self-consistent share at each upper end: every row spreads itself over those it spans."""
    times = np.unique(latest)
    stop = np.searchsorted(times, latest) + 1
    start = np.minimum(np.searchsorted(times, earliest, side="right"), stop - 1)
    # An end before which no row starts afresh is never likelier than the end before it.
    shares = np.isin(np.arange(len(times)), start) / len(np.unique(start))
    for _ in range(5000):
        below = np.append(0.0, np.cumsum(shares))
        weights = counts / (below[stop] - below[start]) / counts.sum()
        changes = np.bincount(start, weights, len(below)) - np.bincount(stop, weights, len(below))
        before, shares = shares, shares * np.cumsum(changes)[:-1]
        if np.abs(shares - before).max() < 1e-10:
            break
    return times, shares
