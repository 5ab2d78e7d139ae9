"""Which board a row is of, and what only looks like a serial number."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relplan.records.columns import CODED, TEXT, plain, whole
from relplan.records.fields import as_yaml, is_unit_of_measure
from relplan.records.tables.results.draft import Draft
from relplan.records.values import as_mask, holds
from relplan.wording import count_of

_SCIENTIFIC = r"^\s*\d(([.,]\d+)?[eE]\+|[.,]\d+[eE])\d\d\s*$"
# A spreadsheet keeps 15 digits, and writes zeros for the others.
_LONG, _ZERO_FILLED = re.compile(r"[1-9]\d{15,}"), r"^\s*[1-9]\d{14}0+\s*$"


def settle_unit(draft: Draft) -> None:
    """Volts and milliamperes are no boards."""
    place = draft.place("unit")
    if place is None or "unit" in draft.match.named or draft.key(place) != "unit":
        return
    cells = set(draft.sample(place))
    measures = set(filter(is_unit_of_measure, cells))
    measured = not draft.match.places.keys().isdisjoint(("value", "low_limit", "high_limit"))
    if measured:
        numbered = any(re.search(r"\d\d|\d$", cell) for cell in cells - measures)
        mistaken = not numbered and (bool(measures) or (len(cells) > 1 and _follows_test(draft)))
    else:
        mistaken = 2 * len(measures) > len(cells) and any(
            len(cell) > 1 or cell in "V%Ω" for cell in measures
        )
    if mistaken:
        others = [each for each in draft.match.candidates["unit"] if each != place]
        draft.settle("unit", *others[:1])
        if not others:
            draft.warn(
                f"{draft.grid.header[place]!r} holds a unit of measure, so it was not taken for "
                "the board's serial number. If a column holds that, name it as `unit` under "
                "`columns:` in a mapping"
            )


def fill_serials_down(draft: Draft) -> None:
    """A serial number that stands only in its board's first row would miss the board's failures."""
    place = draft.place("unit")
    if place is None or "unit" in draft.match.named or not draft.sample(place):
        return
    if "" not in draft.different(place):
        return
    given, tests = draft.each(place, bool, bool), draft.codes("test")
    blocks = np.cumsum(given, dtype=np.int64)
    if not given[0] or 2 * given.sum() > len(given) or (given != (tests == tests[0])).any():
        return
    if len(np.unique(blocks << 32 | tests)) < len(tests):
        return
    firsts = np.flatnonzero(given)[blocks - 1]
    for name in ("unit", "time", "period", "batch", "station", "attempt"):
        for own in draft.match.places.get(name, ()):
            if not (draft.each(own, bool, bool) & ~given).any():
                draft.put(own, draft.grid.columns[own].take(firsts))
                if own in draft.grid.typed:
                    draft.grid.typed[own] = draft.grid.typed[own][firsts]
    heading = draft.grid.header[place]
    draft.warn(
        f"{heading!r} is given only in each board's first row, so it was applied to the rows "
        f"below. To leave those blank, map `columns: {{unit: {as_yaml(heading)}}}`"
    )


def _follows_test(draft: Draft) -> bool:
    """Whether each test has one unit, as it has one unit of measure."""
    tests = draft.codes("test").astype(np.int64)
    return len(np.unique(tests << 32 | draft.codes("unit"))) == len(np.unique(tests))


def blank_rounded_serials(draft: Draft) -> None:
    """Different boards would become one, so such a row names no board."""
    if (place := draft.place("unit")) is None:
        return
    column = draft.grid.columns[place]
    texts = column.dictionary if column.type == CODED else column
    patterns = [_SCIENTIFIC] if any(holds(texts, sign) for sign in "+.,") else []
    long = {cell for cell in draft.sample(place) if _LONG.fullmatch(cell)}
    zeros = sum(len(cell) - 15 for cell in long)
    typed = place in draft.grid.typed and draft.grid.detected["format"] in ("xlsx", "xls", "ods")
    if long and all(re.match(_ZERO_FILLED, cell) for cell in long) and (zeros > 2 or typed):
        patterns.append(_ZERO_FILLED)
    if not patterns:
        return
    text = whole(plain(column))
    rounded = as_mask(pc.match_substring_regex(text, "|".join(patterns)))
    if rounded.any():
        first = int(rounded.argmax())
        draft.warn(
            f"the serial number {text[first].as_py()!r} was rounded by a spreadsheet, so it may "
            f"stand for several boards. {count_of(int(rounded.sum()), 'result')} with such a "
            "number entered with no unit. Format the column as text, and export the file again",
            draft.grid.lines[first],
        )
        draft.put(place, pc.if_else(rounded, pa.scalar("", TEXT), text))
