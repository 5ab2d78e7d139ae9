"""Which columns say when a step ran, and how long it took."""

import re

import numpy as np

from relplan.records.fields import FIELDS, Kind, as_yaml, folded, heading_keys, spellings
from relplan.records.tables.results.draft import NUMBER, Draft

_TIME = next(field for field in FIELDS[Kind.RESULTS] if field.name == "time")
_CLOCK = re.compile(r"(\D\D ?)?\d\d? ?[:h時时]\d\d?([:分]\d\d?([.,]\d+)?秒?|分)?( ?\D{1,6})?")
_DAY_NUMBER = re.compile(r"[3-7]\d{4}([.,]\d+)?")
_STAMP = re.compile(r"(19|20)\d{6}(\d{6})?|\d{9,19}(\.\d+)?")
_NAMES_A_DAY = re.compile(r"date|day|datum|fecha|日|lastrun")
_EITHER = "test time, 测试时间, 測試時間, 检测时间, 検査時間, 試験時間, prüfzeit, tiempo, temps"
_ROWS_COMPARED = 5_000


def is_clock(text: str) -> bool:
    """Whether a text is a time of day with no date."""
    return bool(_CLOCK.fullmatch(folded(text)))


def settle_time(draft: Draft, as_duration: bool) -> None:
    """Join a date with a time of day, and never read a duration as a date."""
    candidates = draft.match.candidates.get("time", ())
    sorts = {place: _sort_of(draft, place) for place in candidates}
    dated = [place for place in candidates if sorts[place] in ("instant", "day")]
    clocks = [place for place in candidates if sorts[place] == "clock"]
    numbers = [place for place in candidates if sorts[place] == "number"]
    usual = [place for place in candidates if draft.key(place) in spellings(_TIME)]
    # Under a usual heading, text that is no time is for its rows to be rejected.
    mistyped = bool(usual) and usual[0] == candidates[0] and sorts[usual[0]] == "other"
    if dated and sorts[dated[0]] == "day" and clocks:
        draft.settle("time", dated[0], clocks[0])
    elif candidates and candidates[0] not in dated and (dated or not mistyped):
        draft.settle("time", *dated[:1])
    for place in numbers if as_duration else ():
        heading = draft.grid.header[place]
        if draft.key(place) in heading_keys(_EITHER) and draft.place("duration_s") is None:
            if "duration_s" not in draft.match.named:
                draft.settle("duration_s", place)
        elif place in usual:
            draft.warn(
                f"{heading!r} holds plain numbers, so it was not read. If they are durations, map "
                f"`columns: {{duration_s: {as_yaml(heading)}}}` and `duration_unit:`. If they are "
                f"Excel's day numbers, map `columns: {{time: {as_yaml(heading)}}}`"
            )
    chosen = draft.place("time")
    if chosen in sorts and _may_be_durations(draft, chosen):
        heading = draft.grid.header[chosen]
        draft.warn(
            f"{heading!r} was read as Excel's day numbers. If it holds durations, map "
            f"`columns: {{duration_s: {as_yaml(heading)}}}` and `duration_unit:`"
        )


def settle_duration(draft: Draft) -> None:
    """A duration that stays the same through a board is the board's, and no step's."""
    candidates = draft.match.candidates.get("duration_s", ())
    if not candidates or draft.place("unit") is None:
        return
    units, tests = (draft.codes(name, _ROWS_COMPARED) for name in ("unit", "test"))
    # A retest begins where the first test comes again.
    next_step = (units[1:] == units[:-1]) & (tests[1:] != tests[:-1]) & (tests[1:] != tests[:1])

    def changes(place: int) -> np.ndarray:
        return np.diff(draft.codes_at(place, _ROWS_COMPARED)) != 0

    if not next_step.any() or (changes(candidates[0]) & next_step).any():
        return
    heading = draft.grid.header[candidates[0]]
    own = [place for place in candidates[1:] if (changes(place) & next_step).any()]
    if own:
        draft.settle("duration_s", own[0])
    elif changes(candidates[0]).sum() > 1 and next_step.sum() > changes(candidates[0]).sum() + 1:
        draft.warn(
            f"{heading!r} is the same for all steps of a board, and was read as each step's "
            "duration. If it is the whole board's, map `columns: {duration_s: null}`"
        )


def _sort_of(draft: Draft, place: int) -> str:
    cells = draft.sample(place)
    if draft.mostly(place, _STAMP.fullmatch):
        return "day" if len(cells[0]) == 8 else "instant"
    if draft.mostly(place, _DAY_NUMBER.fullmatch):
        days = [int(cell[:5]) for cell in cells if _DAY_NUMBER.fullmatch(cell)]
        outside = any(NUMBER.fullmatch(cell) and not _DAY_NUMBER.fullmatch(cell) for cell in cells)
        fractions = any(len(cell) > 9 for cell in cells)
        near = max(days) - min(days) <= 366 and not outside
        if near or fractions or _NAMES_A_DAY.search(draft.key(place)):
            return "day" if all(map(str.isdigit, cells)) else "instant"
        return "number"
    if draft.mostly(place, lambda cell: re.fullmatch(r"\d+([.,]\d+)?( ?m?s)?", cell)):
        return "number"
    if draft.mostly(place, is_clock):
        return "clock"
    if not draft.mostly(place, lambda cell: sum(map(str.isdigit, cell)) > 2):
        return "other"
    return "instant" if draft.mostly(place, lambda cell: ":" in cell or "分" in cell) else "day"


def _may_be_durations(draft: Draft, place: int) -> bool:
    short = draft.mostly(place, lambda cell: len(cell) < 8 and _DAY_NUMBER.fullmatch(cell))
    return short and not _NAMES_A_DAY.search(draft.key(place))
