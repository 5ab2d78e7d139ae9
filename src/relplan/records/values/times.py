"""Columns of dates and times, turned into UTC. Day and month are never guessed from slashes."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from relplan.records.columns import TEXT
from relplan.records.values import dates
from relplan.records.values.cells import (
    Cells,
    Floats,
    Mask,
    as_mask,
    digits,
    distinct,
    extract,
    first_row,
    holds,
    read_each,
    try_cast,
)

INSTANT = pa.timestamp("us", "UTC")

_COMPACT = r"^(\d{4})-?([01]\d)-?([0-3]\d)[T_ -]?([0-2]\d)([0-5]\d)([0-5]\d)([.Z+-].*)?$"
_DOTTED_CLOCK = r"[T_ ](\d\d?)[.-](\d\d)[.-](\d\d)$"
_BARE_HOUR = r"^(\d{4}-\d\d-\d\d[T ]\d\d)([Z+-].*)?$"
_HEAD = r"^(?P<day>.*?)(?:[Tt_]|[\s\pZ]+)(?P<hour>\d\d?)$"
_TAIL = (
    r"(?i)^(?P<minute>[0-5]\d)(?::(?P<second>(?:[0-5]\d|60)(?:[.,]\d+)?))?[\s\pZ]*"
    r"(?:(?P<half>[ap])\.?m\.?)?(?P<zone>\D*?(?:[+-]\d.*?)?)(?P<year> \d{4})?$"
)
# Each rewrites one way of writing the time of day as the English one.
_FOREIGN_CLOCKS = (
    (r"(\d)[時时点]\s*(\d\d?)分\s*(\d\d?)秒", r"\1:\2:\3"),
    (r"(\d)[時时点]\s*(\d\d?)分", r"\1:\2"),
    (r"(\s\d\d?) ?h ?(\d\d)$", r"\1:\2"),
    (r":(\d)(:|$)", r":0\1\2"),
    (r":(\d)$", r":0\1"),
    (r"\s*(?:上午|午前)\s*(\d[\d:.]*)", r" \1 AM"),
    (r"\s*(?:下午|午後)\s*(\d[\d:.]*)", r" \1 PM"),
    (r" 0(:[\d:.]+ [AP]M)$", r" 12\1"),
    (r"([日)])(\d)", r"\1 \2"),
    (r"(?i)\b([ap])\. m\.?", r"\1m"),
    (r" Uhr$", ""),
)
_ZERO_DATE = r"^(0+$|0+[-/.]0+[-/.]0+\b|1900-01-00|0?0[./]0?1[./]1900|1/0/1900)"
_DOTTED_DATE = r"^\D*\d\d?\. ?\d\d?\. ?\d\d"
_EARLIEST, _LATEST = -25567 * dates.DAY, 84006 * dates.DAY  # the years 1900 and 2200


def read_times(
    cells: Cells, date_order: str | None, time_zone: str | None, in_zone: Mask
) -> pa.Array:
    """The instants, null where blank or rejected. Bare times `in_zone` are in `time_zone`."""
    filled = cells.filled
    values: np.ndarray
    if (plain := try_cast(cells.column, pa.timestamp("us"))) is not None:
        values, local = plain.view(np.int64), filled
    elif (plain := try_cast(cells.column, INSTANT)) is not None:
        values, local = plain.view(np.int64), np.zeros_like(filled)
    else:
        values, local = _read_spelt(cells, date_order)
    good = filled & (values >= _EARLIEST) & (values < _LATEST)
    unset = filled & ~good
    if unset.any():
        unset &= _never_set(cells, values)
        cells.warn(unset, "is what a clock that was never set gives. Such cells were read as blank")
    cells.reject(
        filled & ~good & ~unset,
        "isn't a date and time: write one such as 2024-01-31 16:13:00 or 2024-01-31T16:13+01:00. "
        "If the column holds something else, say so under `columns:` in a mapping",
    )
    values[~good] = 0
    micros = values if plain is not None else values.round().astype(np.int64)
    if time_zone:
        local = local & in_zone
        micros = np.where(local, _from_local(cells, micros, local & good, time_zone), micros)
    return pa.array(micros, INSTANT, mask=~good)


def _never_set(cells: Cells, values: np.ndarray) -> Mask:
    """The zero and the largest dates of databases, and Unix times that count from switching on."""
    unset = as_mask(pc.match_substring_regex(cells.text, _ZERO_DATE)) | ~np.isnan(values)
    small = as_mask(pc.match_substring_regex(cells.text, r"^\d{1,8}$"))
    unix = as_mask(pc.match_substring_regex(cells.text, r"^\d{10}"))
    for _, part in cells.files_with(small):
        unset[part] |= small[part] & unix[part].any()
    return unset


def _read_spelt(cells: Cells, date_order: str | None) -> tuple[Floats, Mask]:
    """Times are cut at their first colon: each half repeats far more often than the whole."""
    text = _with_clocks(_in_english(cells.text.fill_null("")))
    if pc.any(pc.greater(pc.count_substring(text, ":"), 2)).as_py():
        text = pc.replace_substring_regex(text, r"(:\d\d:\d\d):(\d{3})$", r"\1.\2")
    halves = pc.split_pattern(text, ":", max_splits=1)
    heads, head_of = distinct(pc.list_element(halves, 0))
    tails, tail_of = distinct(pc.list_element(halves, 1))
    day, hour = extract(heads, _HEAD)
    minute, second, half, zone, year = extract(tails, _TAIL)
    if pc.any(pc.not_equal(year, "")).as_py():
        # C's asctime puts the year last.
        nothing = pa.scalar("", TEXT)
        day = pc.binary_join_element_wise(day.take(head_of), year.take(tail_of), nothing)
        hour, head_of = hour.take(head_of), np.arange(len(head_of), dtype=np.int32)

    serial = as_mask(pc.match_substring_regex(day, r"^(\d{5}([.,]\d+)?|\d{9,19}(\.\d+)?)$"))
    days = read_each(pc.if_else(serial, None, day), dates.read_day).reshape(-1, len(dates.ORDERS))
    local = np.ones(len(days), bool)
    instants, local[serial] = dates.read_serials(digits(day.filter(serial)))
    days[serial] = instants[:, None]

    hours = digits(hour)[head_of]
    noon = read_each(half, lambda letter: {"a": 0, "p": 12}.get(letter.lower(), -1))[tail_of]
    possible = np.where(noon < 0, hours < 24, (hours >= 1) & (hours <= 12))
    hours = np.where(possible, np.where(noon < 0, hours, hours % 12 + noon), np.nan)
    rest = (digits(minute) * 60 + digits(second)) * dates.SECOND - read_each(
        zone, dates.read_offset
    )
    readings = days[head_of] + (hours * dates.HOUR + rest[tail_of])[:, None]
    local = local[head_of] & as_mask(pc.equal(zone, ""))[tail_of]
    return _choose(cells, readings, date_order), local


def _in_english(text: pa.Array) -> pa.Array:
    in_ascii = pc.all(pc.string_is_ascii(text), min_count=0).as_py()
    if in_ascii and not any(holds(text, sign) for sign in ("h", ". m", ". M")):
        return text
    texts, places = distinct(text)
    texts = pc.utf8_normalize(texts, "NFKC")
    for pattern, rewritten in _FOREIGN_CLOCKS:
        texts = pc.replace_substring_regex(texts, pattern, rewritten)
    return texts.take(places)


def _with_clocks(text: pa.Array) -> pa.Array:
    """Each text with a time of day written with colons: midnight, where it has none."""
    few_colons = pc.less(pc.count_substring(text, ":"), 2)
    if not pc.any(few_colons).as_py():
        return text
    texts, places = distinct(text.filter(few_colons))
    texts = pc.replace_substring_regex(texts, _COMPACT, r"\1-\2-\3 \4:\5:\6\7")
    texts = pc.replace_substring_regex(texts, _DOTTED_CLOCK, r" \1:\2:\3")
    texts = pc.replace_substring_regex(texts, _BARE_HOUR, r"\1:00\2")
    at_midnight = pc.binary_join_element_wise(texts, *pa.array(["0:00", " "], TEXT))
    texts = pc.if_else(pc.match_substring(texts, ":"), texts, at_midnight)
    return pc.replace_with_mask(text, few_colons, texts.take(places))


def _choose(cells: Cells, readings: Floats, date_order: str | None) -> Floats:
    """For each file, the one order of day and month that reads all its dates."""
    readable = ~np.isnan(readings)
    dated = np.asarray(readable.any(axis=1))
    if date_order:
        values = readings[:, dates.ORDERS.index(date_order)]
        cells.reject(
            dated & np.isnan(values), f"doesn't fit `date_order: {date_order}`: correct one"
        )
        return values
    values = readings[:, 0].copy()
    varies = dated & (readings != readings[:, :1]).any(axis=1)
    for _, part in cells.files_with(varies):
        fits = np.flatnonzero((readable[part] | ~dated[part, None]).all(axis=0))
        options = readings[part][:, fits]
        differs = dated[part] & (options != options[:, :1]).any(axis=1)
        if differs.any() and fits[0] == 0 and _all_dotted(cells.text[part].filter(differs)):
            values[part] = options[:, 0]
            if dates.ORDERS[fits[-1]] == "ymd":
                warning = "was read with the day first. If the year is first, map `date_order: ymd`"
                cells.warnings.append((part.start + int(differs.argmax()), warning))
        # A slip such as 31/02/24 fits only year-first, so that order is never inferred.
        elif differs.any() or not len(fits) or dates.ORDERS[fits[0]] == "ymd":
            orders = [dates.ORDERS[fit] for fit in fits] if differs.any() else dates.ORDERS
            cause = (
                "nothing in the column settles" if len(fits) else "the column is inconsistent in"
            )
            cells.refuse(
                part.start + int(differs.argmax()) if differs.any() else first_row(varies, part),
                f"is ambiguous: {cause} the order of day, month and year. Put "
                + " or ".join(f"`date_order: {order}`" for order in orders)
                + " in a mapping",
            )
        else:
            values[part] = options[:, 0]
    return values


def _all_dotted(text: pa.Array) -> bool:
    """Where dates are written with dots, the day comes first."""
    return bool(pc.all(pc.match_substring_regex(text, _DOTTED_DATE)).as_py())


def _from_local(cells: Cells, micros: np.ndarray, local: Mask, time_zone: str) -> np.ndarray:
    clock = pd.DatetimeIndex(micros.astype("datetime64[us]"))
    summer, winter = (
        clock.tz_localize(time_zone, ambiguous=np.full(len(clock), first), nonexistent="NaT")
        for first in (True, False)
    )
    cells.reject(
        local & summer.isna(),
        f"never happened in {time_zone}, as the clocks went forward: correct it or `time_zone:`",
    )
    cells.warn(
        local & (summer.asi8 != winter.asi8),
        f"happened twice in {time_zone}, as the clocks went back. The first was taken",
    )
    return np.where(summer.isna(), 0, summer.asi8)
