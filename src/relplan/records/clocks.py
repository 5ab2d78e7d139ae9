"""Times that a station's clock can't have had right, and what stands in for them.

Records keep their times as they were delivered. Today's date is never used, so the same rows
always give the same answer.
"""

from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relplan.records.values import Integers, Mask, is_given
from relplan.wording import count_of

if TYPE_CHECKING:
    import pandas as pd

_DAY_US = 86_400_000_000
_FIRST_DAY, _LAST_DAY = np.array(["1990-01-01", "2069-01-01"], "datetime64[D]").astype(np.int64)
_APART_DAYS, _FAR_DAYS = 300, 5 * 365
_STRAY_DAYS, _MONTH_DAYS = 3, 30
# A time with no zone is taken as UTC, and may lie up to 14 hours ahead of it.
_ZONE_US = _DAY_US
_CURE = "Such times are kept, but don't order or age the evidence. Set the station's clock."


def clock_warnings(rows: pa.Table, source: str) -> list[str]:
    """The warning, if any, on one file's times."""
    times = rows["time"]
    if times.null_count == len(times):
        return []
    first, last = (each.value // _DAY_US for each in pc.min_max(times).values())
    if first >= _FIRST_DAY and last < _LAST_DAY and last - first < _APART_DAYS:
        return []
    days = times.cast(pa.int64()).fill_null(0).to_numpy() // _DAY_US
    wrong, far = _wrong(days, is_given(times))
    return _warning(rows, wrong | far, source, "is impossible, or far from the rest of the log")


def after_delivery(times: pa.ChunkedArray, delivered: datetime) -> Mask:
    """Which times are later than the delivery of their file."""
    micros = times.cast(pa.int64()).fill_null(0).to_numpy()
    return micros > delivered.timestamp() * 1e6 + _ZONE_US


def delivery_warnings(rows: pa.Table, source: str, delivered: datetime) -> list[str]:
    """The warning, if any, on times after a file's delivery."""
    latest = pc.max(rows["time"]).as_py()
    if latest is None or latest <= delivered:
        return []
    ahead = after_delivery(rows["time"], delivered)
    return _warning(
        rows, ahead, source, f"is later than the file's delivery on {delivered:%Y-%m-%d}"
    )


def with_possible_times(rows: "pd.DataFrame") -> "pd.DataFrame":
    """A log in which each wrong time is that of the nearest rows of its unit, batch or place.

    A column `clock_ahead` marks the rows that were dated after their delivery.
    """
    ahead = rows["clock_ahead"].eq(True).to_numpy() if "clock_ahead" in rows else None
    given = rows["time"].notna().to_numpy()
    if not given.any():
        return rows
    days = rows["time"].dt.tz_localize(None).to_numpy().astype("datetime64[D]").view(np.int64)
    if ahead is not None and (sound := given & ~ahead & (days >= _FIRST_DAY)).any():
        # A little ahead, at the end of the log, they are where they belong.
        last = np.flatnonzero(sound)[-1]
        ahead = ahead & ((np.arange(len(days)) < last) | (days - days[last] > _APART_DAYS))
        wrong = ahead | _wrong(days, given & ~ahead, trust_later=True)[0]
    else:
        wrong = _wrong(days, given)[0]
    if not wrong.any() or (not (given & ~wrong).any() and _in_order(days[given])):
        return rows
    good = rows["time"].mask(wrong)
    times = good
    for name in ("unit", "batch"):
        if rows[name][wrong].notna().any():
            groups = good.groupby(rows[name], observed=True)
            times = times.fillna(groups.ffill()).fillna(groups.bfill())
    times = times.fillna(good.ffill()).fillna(good.bfill())
    return rows.assign(time=good.mask(wrong, times))


def _in_order(days: Integers) -> bool:
    return bool((np.diff(days) >= 0).all())


def _wrong(days: Integers, given: Mask, trust_later: bool = False) -> tuple[Mask, Mask]:
    """The rows whose days are wrong, and those that are far from the rest but in their place."""
    possible = given & (days >= _FIRST_DAY) & (days < _LAST_DAY)
    wrong, far = given & ~possible, np.zeros_like(given)
    if not possible.any():
        return wrong, far
    counts = np.bincount(days[possible] - _FIRST_DAY)
    different = np.flatnonzero(counts)
    spells = np.split(different, np.flatnonzero(np.diff(different) > _APART_DAYS) + 1)
    main = max(reversed(spells), key=lambda spell: (not _is_reset(spell), counts[spell].sum()))
    if len(spells) == 1:
        return wrong, far

    def rows_of(spell: Integers) -> Mask:
        return possible & (days >= spell[0] + _FIRST_DAY) & (days <= spell[-1] + _FIRST_DAY)

    places = np.flatnonzero(rows_of(main))
    newest_first = days[places[0]] > days[places[-1]]
    for at, spell in enumerate(spells):
        if spell is main:
            continue
        later = spell[0] > main[0]
        gap = spell[0] - spells[at - 1][-1] if later else spells[at + 1][0] - spell[-1]
        own = np.flatnonzero(rows_of(spell))
        # A line may well stand still for a year, but then its log stays in order.
        in_place = own[0] > places[-1] if later != newest_first else own[-1] < places[0]
        if in_place or (later and trust_later):
            far[own] = gap > _FAR_DAYS
        else:
            wrong[own] = len(spell) <= (
                _STRAY_DAYS if gap <= _FAR_DAYS else _MONTH_DAYS
            ) or _is_reset(spell)
    return wrong, far


def _is_reset(spell: Integers) -> bool:
    """A clock that has lost its battery starts again on the first day of a decade."""
    return str(np.datetime64(int(spell[0] + _FIRST_DAY), "D")).endswith("0-01-01")


def _warning(rows: pa.Table, wrong: Mask, source: str, fault: str) -> list[str]:
    if not wrong.any():
        return []
    first = int(wrong.argmax())
    time = rows["time"][first].as_py()
    return [
        f"{source}, row {rows['line'][first]}: the time {time:%Y-%m-%d %H:%M} {fault}. "
        f"That holds for {count_of(int(wrong.sum()), 'row')}. {_CURE}"
    ]
