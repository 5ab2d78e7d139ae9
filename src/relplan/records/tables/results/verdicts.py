"""The verdict that follows from a value and its limits, where a row states none."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relplan.errors import InputError
from relplan.records.columns import TEXT, plain, whole
from relplan.records.fields import SEQUENCE_COLUMNS, has_limits, heading_keys
from relplan.records.tables.results.draft import Draft
from relplan.records.values import (
    NO_VALUE,
    SPACES,
    Cells,
    Mask,
    as_mask,
    decimal_mark,
    is_given,
    read_each,
)
from relplan.wording import count_of

READINGS = ("value", "low_limit", "high_limit")
_WITH_UNIT = r"^(?P<number>[+\-−]?[\d.,]*\d(?:[eE][+-]?\d+)?)\s*(?P<unit>[\pL%°][\pL%°/]*)$"
_OTHER_COMPARISONS = {"eq", "ne", "gt", "lt", "le", "gtlt", "gelt", "gtle", "ltgt", "lege"}


def prepare_readings(draft: Draft) -> None:
    """Tidy the values and limits, and give an outcome to each row that they can't judge."""
    places = {name: place for name in READINGS if (place := draft.place(name)) is not None}
    outcome, per_board = draft.place("outcome"), draft.grid.station
    if outcome is None and "outcome" in draft.headings.mapping.constants:
        return
    if has_limits(places):
        _cut_units(draft, list(places.values()))
        draft.grid.reading_mark = decimal_mark(
            [cell for place in places.values() for cell in draft.sample(place)]
        )
    if not per_board and (outcome is not None or not has_limits(places)):
        return
    _refuse_other_comparisons(draft)
    nothing = pa.array(["", *NO_VALUE, *draft.headings.mapping.missing], TEXT)
    texts = {name: _text(draft, place) for name, place in places.items()}
    given = {name: ~as_mask(pc.is_in(text, nothing)) for name, text in texts.items()}
    none = np.zeros(len(draft.grid.lines), bool)
    judged = given.get("value", none) & (
        given.get("low_limit", none) | given.get("high_limit", none)
    )
    words = pa.array(["skipped", ""], TEXT).take(judged.astype(np.int8))
    if "value" in texts:
        worded = _holds_words(draft, texts["value"])
        words = pc.if_else(worded, texts["value"], words)
        draft.put(places["value"], pc.if_else(worded, pa.scalar("", TEXT), texts["value"]))
        judged |= worded
    if outcome is not None:
        stated = _text(draft, outcome)
        draft.put(outcome, pc.if_else(pc.is_in(stated, nothing), words, stated))
        return
    draft.add("outcome", words)
    draft.grid.detected["verdicts"] = "from the limits"
    unjudged = ~judged & draft.each(draft.match.places.get("test", (0,))[0], bool, bool)
    if unjudged.any():
        draft.warn(
            "there is no verdict, and no value or no limit to judge by, so it counts as skipped. "
            f"That holds for {count_of(int(unjudged.sum()), 'row')}",
            draft.grid.lines[unjudged.argmax()],
        )


def judge_by_limits(cells: dict[str, Cells], values: dict[str, Any], limited: Mask) -> None:
    """Fill in or reject the blank outcomes of the `limited` rows. A value on a limit passes."""
    outcomes = values["outcome"]
    blank = limited & ~is_given(outcomes)
    for rows, _ in cells["outcome"].faults:
        blank &= ~rows
    if not blank.any():
        return
    value, low, high = (
        each if isinstance(each := values[name], np.ndarray) else np.full(len(blank), np.nan)
        for name in READINGS
    )
    usable = blank.copy()
    for name in READINGS:
        usable &= ~cells[name].insist(blank)
    reversed_limits = usable & (low > high)
    cells["low_limit"].reject(reversed_limits, "is above the high limit: swap the two")
    unjudged = usable & (np.isnan(value) | (np.isnan(low) & np.isnan(high)))
    cells["outcome"].reject(unjudged, "is blank: give the outcome, or a value and a limit")
    failed = (value < low) | (value > high)
    verdicts = pa.array(["passed", "failed"], TEXT).take(failed.astype(np.int8))
    values["outcome"] = pc.if_else(usable & ~unjudged, verdicts, whole(plain(outcomes)))


def _text(draft: Draft, place: int) -> pa.Array:
    return pc.utf8_trim(whole(plain(draft.grid.columns[place])), SPACES)


def _holds_words(draft: Draft, text: pa.Array) -> Mask:
    """Where a verdict stands in place of a value. A mapped code is a value here."""
    words = as_mask(pc.match_substring_regex(text, r"^[^\d+\-−.,]"))
    if words.any():
        words[words] = read_each(text.filter(words), draft.meaning, bool)
    return words


def _cut_units(draft: Draft, places: list[int]) -> None:
    """Read `3.3 V` as 3.3, where the row's value and limits have no other unit."""
    lettered = any(
        cell[0] != cell[-1] and not cell[-1].isdigit() and any(map(str.isdigit, cell))
        for p in places
        for cell in draft.sample(p)
    )
    if not lettered:
        return
    texts = [_text(draft, place) for place in places]
    parts = [pc.extract_regex(text, _WITH_UNIT).flatten() for text in texts]
    unit = pc.coalesce(*(units for _, units in parts))
    agree = np.ones(len(unit), bool)
    for text, (_, units) in zip(texts, parts, strict=True):
        # Beside a bare limit, 50 mV could be on another scale, but 3.3 V hardly.
        bare = as_mask(pc.match_substring_regex(text, r"\d$"))
        scaled = as_mask(pc.match_substring_regex(unit, r"^[pnuµμmkKMG]\pL*$"))
        agree &= ~as_mask(pc.not_equal(units, unit)) & ~(bare & scaled)
    for place, text, (numbers, _) in zip(places, texts, parts, strict=True):
        draft.put(place, pc.if_else(agree & is_given(numbers), numbers, text))


def _refuse_other_comparisons(draft: Draft) -> None:
    for place in draft.spare():
        if draft.key(place) in heading_keys(SEQUENCE_COLUMNS["comparison"]):
            cells = draft.grid.columns[place].unique().to_pylist()
            if others := [cell for cell in cells if cell.strip().lower() in _OTHER_COMPARISONS]:
                raise InputError(
                    f"{draft.source}, column {draft.grid.header[place]}: with the comparison "
                    f"{others[0]!r}, the limits alone don't give the verdict. Export each step's "
                    "status too."
                )
