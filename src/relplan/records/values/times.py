"""Columns of dates and times, turned into UTC. Day and month are never guessed."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from relplan.records.values import dates
from relplan.records.values.cells import (
    TEXT,
    Cells,
    Floats,
    Mask,
    as_floats,
    as_mask,
    distinct,
    first_row,
    read_each,
    try_cast,
)

INSTANT = pa.timestamp("us", "UTC")

_COMPACT = (
    r"^(\d{4})-?([01]\d)-?([0-3]\d)[T_ -]?([0-2]\d)([0-5]\d)([0-5]\d)((?:\.\d+)?(?:Z|[+-].*)?)$"
)
_SPLIT = (
    r"(?i)^(?P<day>.*?)(?:[T_\s\pZ]+(?P<clock>\d\d?:\d\d(?::\d\d)?|\d\d?[.-]\d\d[.-]\d\d)"
    r"(?:[.,](?P<fraction>\d{1,12}))?[\s\pZ]*(?:(?P<half>[ap])\.?m\.?)?"
    r"(?P<zone>[^\d]*?(?:[+-]\d.*?)?)(?P<year> \d{4})?)?$"
)
_EARLIEST, _LATEST = -25567 * dates.DAY, 84006 * dates.DAY  # the years 1900 and 2200


def read_times(
    cells: Cells, date_order: str | None, time_zone: str | None, in_zone: Mask
) -> pa.Array:
    """The instants, null where blank or rejected. Bare times `in_zone` are in `time_zone`."""
    filled = cells.filled
    if (plain := try_cast(cells.text, pa.timestamp("us"))) is not None:
        values, local = as_floats(plain.cast(pa.int64())), filled
    elif (plain := try_cast(cells.text, INSTANT)) is not None:
        values, local = as_floats(plain.cast(pa.int64())), np.zeros_like(filled)
    else:
        values, local = _read_spelt(cells, date_order)
    good = filled & (values >= _EARLIEST) & (values < _LATEST)
    cells.reject(
        filled & ~good,
        "isn't a date and time: write one such as 2024-01-31 16:13:00 or 2024-01-31T16:13+01:00. "
        "If the column holds something else, say so under `columns:` in a mapping",
    )
    micros = np.where(good, values, 0).round().astype(np.int64)
    if time_zone:
        local = local & in_zone
        micros = np.where(local, _from_local(cells, micros, local & good, time_zone), micros)
    return pa.array(micros, INSTANT, mask=~good)


def _read_spelt(cells: Cells, date_order: str | None) -> tuple[Floats, Mask]:
    texts, places = distinct(cells.text)
    texts = pc.replace_substring_regex(texts, _COMPACT, r"\1-\2-\3 \4:\5:\6\7")
    parts = pc.extract_regex(texts, _SPLIT)

    def part(*names: str) -> pa.Array:
        pieces = [pc.struct_field(parts, name) for name in names]
        return pc.utf8_trim(pc.binary_join_element_wise(*pieces, pa.scalar(" ", TEXT)), " ")

    days = read_each(part("day", "year"), dates.read_day).reshape(-1, len(dates.ORDERS))
    fraction = pc.utf8_slice_codeunits(pc.utf8_rpad(part("fraction"), 6, "0"), 0, 6)
    into_day = read_each(part("clock", "half"), dates.read_clock) + as_floats(fraction)
    into_day -= read_each(part("zone"), dates.read_offset)
    local = as_mask(pc.equal(part("zone"), ""))
    serial = as_mask(pc.match_substring_regex(texts, r"^\d{5,19}([.,]\d+)?$")) & np.isnan(
        days[:, 0]
    )
    if serial.any():
        numbers = as_floats(pc.replace_substring(texts.filter(serial), ",", "."))
        instants, local[serial] = zip(*map(dates.read_serial, numbers.tolist()), strict=True)
        days[serial] = np.array(instants)[:, None]
    return _choose(cells, (days + into_day[:, None])[places], date_order), local[places]


def _choose(cells: Cells, readings: Floats, date_order: str | None) -> Floats:
    """For each file, the one order of day and month that reads all its dates."""
    readable = ~np.isnan(readings)
    dated = readable.any(axis=1)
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
        # A slip such as 31/02/24 fits only year-first, so that order is never inferred.
        if differs.any() or not len(fits) or dates.ORDERS[fits[0]] == "ymd":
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
    cells.notice(
        local & (summer.asi8 != winter.asi8),
        f"happened twice in {time_zone}, as the clocks went back. The first was taken",
    )
    return np.where(summer.isna(), 0, summer.asi8)
