"""Sums up each test's measured values against its limits."""

import numpy as np
import pandas as pd
from scipy.special import stdtr

from relplan.testplan.evidence.units import numbered_rows
from relplan.testplan.line import Line
from relplan.testplan.log import Log, once_per_log
from relplan.testplan.margin import Margin

_FEWEST_VALUES = 5
_FEWEST_BATCHES, _BLOCKS = 5, 10
_FALSE_DRIFT = 0.002
# A drift matters from this many standard deviations on, and only if it brings Cpk below this.
_LEAST_DRIFT, _AMPLE = 1.0, 3.0
# With one limit, a failing value counts if it misses by no more than this share of the limit.
_NEAR_MISS = 0.1


@once_per_log
def margins_of(log: Log, line: Line) -> tuple[Margin | None, ...]:
    """One for each entry that has values and a limit. Empty if the log has no values."""
    if log.rows["value"].isna().all():
        return ()
    rows = numbered_rows(log, line)
    measured = np.isfinite(rows["value"]) & rows["outcome"].isin(["passed", "failed"])
    columns = ["entry_index", "number", "outcome", "value", "low_limit", "high_limit"]
    rows = rows.loc[measured, columns].sort_values("number", kind="stable")
    margins: list[Margin | None] = [None] * len(line.entries)
    for at, own in rows.groupby("entry_index"):
        margins[at] = _margin(own)
    return tuple(margins)


def _margin(rows: pd.DataFrame) -> Margin | None:
    """A value far outside its limits is a broken board's, and says nothing of the process."""
    limits = rows[["low_limit", "high_limit"]].dropna(how="all")
    if limits.empty:
        return None
    low, high = limits.iloc[-1].fillna({"low_limit": -np.inf, "high_limit": np.inf}).tolist()
    finite = [limit for limit in (low, high) if np.isfinite(limit)]
    if not finite:
        return None
    reach = high - low if len(finite) == 2 else _NEAR_MISS * abs(finite[0])
    rows = rows[(rows["outcome"] == "passed") | rows["value"].between(low - reach, high + reach)]
    values = rows["value"].to_numpy()
    if len(values) < _FEWEST_VALUES or np.abs(values).max() > 1e100:
        return None
    mean, spread = values.mean(), values.std(ddof=1) * (np.ptp(values) > 0)

    def margin_at(centre: float) -> float:
        return min(centre - low, high - centre)

    drift, ahead = None, None
    if spread and (trend := _trend(values, rows["number"].to_numpy())):
        drift, now, within, clear = trend
        later = margin_at(now + drift) / (3 * within)
        nearing = margin_at(now + drift) < margin_at(now)
        if clear and nearing and abs(drift) >= _LEAST_DRIFT * within and later < _AMPLE:
            ahead = round(float(later), 2)
    return Margin(
        values=len(values),
        mean=_digits(mean),
        standard_deviation=_digits(spread),
        low_limit=low if np.isfinite(low) else None,
        high_limit=high if np.isfinite(high) else None,
        margin=_digits(margin_at(mean)),
        cpk=round(float(margin_at(mean) / (3 * spread)), 3) if spread else None,
        drift=None if drift is None else _digits(drift),
        cpk_ahead=ahead,
    )


def _trend(values: np.ndarray, batches: np.ndarray) -> tuple[float, float, float, bool] | None:
    """The drift, the latest level, the spread round the trend, and whether it is beyond chance.

    The line is fitted to the batches' means, as the values of one batch aren't independent.
    """
    block = pd.factorize(batches)[0]
    if block.max() + 1 < _FEWEST_BATCHES:
        if len(values) < 2 * _BLOCKS:
            return None
        block = np.arange(len(values)) * _BLOCKS // len(values)
    means = np.bincount(block, values) / np.bincount(block)
    places = np.linspace(-0.5, 0.5, len(means))
    drift = float(places @ (means - means.mean()) / (places @ places))
    fitted = means.mean() + drift * places
    error = np.sqrt(np.square(means - fitted).sum() / (len(means) - 2) / (places @ places))
    clear = not error or 2 * stdtr(len(means) - 2, -abs(drift) / error) < _FALSE_DRIFT
    within = max(float((values - fitted[block]).std()), 1e-3 * float(values.std()))
    return drift, float(fitted[-1]), within, bool(clear)


def _digits(number: float) -> float:
    return float(f"{number:.9g}")
