"""Both limits in one cell, as in `3.2~3.4`, or as a nominal value and its tolerance."""

import re
from decimal import Decimal

import numpy as np
import pyarrow as pa

from relplan.records.columns import TEXT
from relplan.records.tables.results.draft import NUMBER, Draft
from relplan.records.values import NO_VALUE, Point

_NUMBER = r"([+\-−]?\d{1,15}(?:[.,]\d{1,15})?) ?([^\W\d]{1,4}|%|°[CF]?)?"
_RANGE = re.compile(rf"\[?{_NUMBER} ?(?:[~～〜–…-]|\.\.\.?| to | bis ) ?{_NUMBER}\]?")
_TOLERANCE = re.compile(rf"{_NUMBER} ?(?:±|\+/?-) ?{_NUMBER}")
_ONE_SIDED = re.compile(rf"([<≤≦]=?|[>≥≧]=?) ?{_NUMBER}")


def add_limits(draft: Draft) -> None:
    """Give a table of values a column for each limit, where it states them in another way."""
    fields = {*draft.match.places, *draft.match.named}
    if "test" not in fields or not fields.isdisjoint(("low_limit", "high_limit")):
        return
    whole, nominal, tolerance = map(draft.column_for, ("specification", "nominal", "tolerance"))
    outcome = draft.place("outcome")
    stated = outcome is not None and not draft.mostly(outcome, NUMBER.fullmatch)
    if "value" not in fields and (outcome is None or stated):
        return
    sources: tuple[int, ...]
    if nominal is not None and tolerance is not None:
        plus_minus = draft.each(tolerance, lambda cell: re.sub(r"^(±|\+/?-) ?", "", cell))
        sources, texts = (nominal, tolerance), draft.each(nominal, str) + "±" + plus_minus
    elif whole is not None:
        sources, texts = (whole,), draft.each(whole, str)
    else:
        return
    coded = pa.array(texts, TEXT).dictionary_encode()
    different = coded.dictionary.to_pylist()
    pairs = [split_limits(draft, text) for text in different]
    if not any(pairs):
        return
    # With no stated verdict, a row whose limits can't be read must be rejected, and not skipped.
    unread = [
        "" if stated or text.strip("±") in NO_VALUE else text.strip("±") for text in different
    ]
    limits = np.array([pair or (text, "") for pair, text in zip(pairs, unread, strict=True)])
    for name, cells in zip(("low_limit", "high_limit"), limits.T, strict=True):
        draft.add(name, pa.array(cells.tolist(), TEXT).take(coded.indices))
        draft.settle(name, len(draft.grid.header) - 1)
    draft.grid.split = sources
    draft.grid.detected["limits_from"] = " and ".join(draft.grid.header[p] for p in sources)


def split_limits(draft: Draft, text: str) -> tuple[str, str] | None:
    """The low and the high limit that a text states, each with its unit, or None."""
    if found := _TOLERANCE.fullmatch(text):
        return _around(draft, *found.groups(""))
    if found := _RANGE.fullmatch(text):
        low, low_unit, high, unit = found.groups("")
        return low + (low_unit or unit), high + unit
    if found := _ONE_SIDED.fullmatch(text):
        sign, number, unit = found.groups("")
        return ("", number + unit) if sign[0] in "<≤≦" else (number + unit, "")
    return None


def _around(
    draft: Draft, nominal: str, unit: str, tolerance: str, its_unit: str
) -> tuple[str, str] | None:
    """Decimal arithmetic keeps a value that is on its limit exactly on it."""
    sure = draft.headings.mapping.decimal or (
        "." if draft.grid.point in (Point.CERTAIN, Point.USUAL) else ""
    )
    for number in (nominal, tolerance):
        thousands = re.fullmatch(r"\D?[1-9]\d{0,2}([.,])\d{3}", number)
        if thousands and thousands[1] != sure:
            return None
    middle, width = (Decimal(n.replace(",", ".").replace("−", "-")) for n in (nominal, tolerance))
    if its_unit == "%" and unit != "%":
        width, its_unit = abs(middle) * width / 100, unit
    if unit and its_unit not in ("", unit):
        return None
    # Four decimals or more can't be taken for a group of thousands.
    places = max(4, -int((middle + width).as_tuple().exponent))
    mark = "," if "," in nominal + tolerance or sure == "," else "."
    low, high = (f"{middle + side * width:.{places}f}".replace(".", mark) for side in (-1, 1))
    return low + (unit or its_unit), high + (unit or its_unit)
