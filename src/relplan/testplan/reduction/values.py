"""Sums up the measured values of a stretch of a log."""

import numpy as np
import pandas as pd
import pyarrow as pa

from relplan.testplan.evidence import BLOCKS, FEWEST_BATCHES, Places
from relplan.testplan.reduction.keys import firsts, groups
from relplan.testplan.reduction.stretch import Stretch


def sum_values(stretch: Stretch, visit: Places, lot: Places, positions: Places) -> pa.Table:
    """A row for each failure, and one for the passes of each test in each batch and day.

    With few batches, each has several blocks of passes, so that a drift within it still shows.

    Args:
        visit: Each row's visit.
        lot: A number for each visit's batch and day.
    """
    if not stretch.has("value"):
        return pa.table({"visit": pa.array([], pa.int64())})
    values = stretch.floats("value")
    measured = np.isfinite(values) & (stretch.passed | stretch.failed) & (stretch.counts > 0)
    at = np.flatnonzero(measured)
    cell, block = groups(lot[visit[at]], stretch.entries[at]), np.zeros(len(at), np.intp)
    if lot.max() + 1 < FEWEST_BATCHES:
        block = pd.Series(cell).groupby(cell).cumcount().to_numpy() * BLOCKS
        block //= np.bincount(cell)[cell]
    cell = groups(cell, np.where(stretch.failed[at], -1 - at, block))
    heads, sizes, values = at[firsts(cell)], np.bincount(cell), values[at]
    # Sums are taken from each cell's first value, so that equal values have exactly no spread.
    with np.errstate(over="ignore", invalid="ignore"):
        origins = stretch.floats("value")[heads]
        means = origins + np.bincount(cell, values - origins[cell]) / sizes
        squares = np.bincount(cell, np.square(values - means[cell]))
    low, high = stretch.floats("low_limit"), stretch.floats("high_limit")
    limited = ~(np.isnan(low[at]) & np.isnan(high[at]))
    latest = heads.copy()
    np.maximum.at(latest, cell[limited], at[limited])
    return pa.table(
        {
            "visit": visit[heads],
            "position": positions[latest],
            **{name: stretch.texts[name].text(heads) for name in ("test", "period", "outcome")},
            "value": means,
            "values": sizes,
            "squares": squares,
            "low_limit": low[latest],
            "high_limit": high[latest],
        }
    )
