"""Sums up each test's measured values against its limits."""

import numpy as np
import pandas as pd
from scipy.special import stdtr

from relplan.testplan.evidence.units import numbered_rows
from relplan.testplan.line import Line
from relplan.testplan.log import Log, once_per_log, places_of, values_of
from relplan.testplan.margin import Margin

_FEWEST_VALUES = 5
FEWEST_BATCHES, BLOCKS = 5, 10
"""A trend is fitted to the batches, or with fewer than so many, to this many blocks of values."""
_FALSE_DRIFT = 0.002
# A drift matters from this many standard deviations on, and only if it brings Cpk below this.
_LEAST_DRIFT, _AMPLE = 1.0, 3.0
# With one limit, a failing value counts if it misses by no more than this share of the limit.
_NEAR_MISS = 0.1


@once_per_log
def margins_of(log: Log, line: Line) -> tuple[Margin | None, ...]:
    """One for each entry that has values and a limit. Empty if the log has no values."""
    rows = values_of(log)
    if rows.empty:
        return ()
    rows = rows.assign(entry_index=places_of(rows, line), number=_numbers(rows, log, line))
    rows = rows[rows["entry_index"] >= 0].sort_values("number", kind="stable")
    margins: list[Margin | None] = [None] * len(line.entries)
    for at, own in rows.groupby("entry_index"):
        margins[at] = _margin(own)
    return tuple(margins)


def _numbers(values: pd.DataFrame, log: Log, line: Line) -> np.ndarray:
    """The number of each row's batch, which its name gives, or else its day."""

    def keys(rows: pd.DataFrame) -> pd.DataFrame:
        days = rows["time"].dt.floor("D").where(rows["batch"].isna())
        return pd.DataFrame({"batch": rows["batch"].astype("str"), "day": days})

    rows = numbered_rows(log, line)[["number", "batch", "time"]].drop_duplicates("number")
    known = keys(rows).assign(number=rows["number"]).drop_duplicates(["batch", "day"])
    return keys(values).merge(known, how="left")["number"].to_numpy()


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
    values, sizes = rows["value"].to_numpy(), rows["values"].to_numpy()
    count, squares = int(sizes.sum()), rows["squares"].to_numpy()
    if count < _FEWEST_VALUES or not (np.abs(values).max() <= 1e100 and squares.max() <= 1e200):
        return None
    mean = values[0] + (values - values[0]) @ sizes / count
    spread = np.sqrt((squares.sum() + np.square(values - mean) @ sizes) / (count - 1))

    def margin_at(centre: float) -> float:
        return min(centre - low, high - centre)

    drift, ahead = None, None
    if spread and (trend := _trend(rows, spread)):
        drift, now, within, clear = trend
        later = margin_at(now + drift) / (3 * within)
        nearing = margin_at(now + drift) < margin_at(now)
        if clear and nearing and abs(drift) >= _LEAST_DRIFT * within and later < _AMPLE:
            ahead = round(float(later), 2)
    return Margin(
        values=count,
        mean=_digits(mean),
        standard_deviation=_digits(spread),
        low_limit=low if np.isfinite(low) else None,
        high_limit=high if np.isfinite(high) else None,
        margin=_digits(margin_at(mean)),
        cpk=round(float(margin_at(mean) / (3 * spread)), 3) if spread else None,
        drift=None if drift is None else _digits(drift),
        cpk_ahead=ahead,
    )


def _trend(rows: pd.DataFrame, spread: float) -> tuple[float, float, float, bool] | None:
    """The drift, the latest level, the spread round the trend, and whether it is beyond chance.

    The line is fitted to the batches' means, as the values of one batch aren't independent.
    """
    values, sizes = rows["value"].to_numpy(), rows["values"].to_numpy()
    block, count = pd.factorize(rows["number"])[0], sizes.sum()
    if block.max() + 1 < FEWEST_BATCHES:
        block = pd.factorize((np.cumsum(sizes) - (sizes + 1) // 2) * BLOCKS // count)[0]
        if count < 2 * BLOCKS or block.max() + 1 < FEWEST_BATCHES:
            return None
    means = np.bincount(block, values * sizes) / np.bincount(block, sizes)
    places = np.linspace(-0.5, 0.5, len(means))
    drift = float(places @ (means - means.mean()) / (places @ places))
    fitted = means.mean() + drift * places
    error = np.sqrt(np.square(means - fitted).sum() / (len(means) - 2) / (places @ places))
    clear = not error or 2 * stdtr(len(means) - 2, -abs(drift) / error) < _FALSE_DRIFT
    misses = values - fitted[block]
    squares = rows["squares"].sum() + np.square(misses - misses @ sizes / count) @ sizes
    within = max(float(np.sqrt(squares / count)), 1e-3 * spread)
    return drift, float(fitted[-1]), within, bool(clear)


def _digits(number: float) -> float:
    return float(f"{number:.9g}")
