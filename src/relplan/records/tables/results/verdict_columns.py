"""Which column holds each step's verdict, and whether a number beside it is a count."""

import re

import numpy as np
import pyarrow as pa

from relplan.records.columns import TEXT
from relplan.records.fields import (
    BOARD_VERDICTS,
    FLAGS,
    STEP_VERDICTS,
    as_yaml,
    has_limits,
    heading_keys,
    word_key,
)
from relplan.records.tables.results.draft import NUMBER, Draft
from relplan.records.tables.results.verdicts import READINGS
from relplan.records.values import Mask

_MOST_CODES = 4
_VERDICT_HEADING = re.compile("(?<!by)pass|fail|ok$|result|status|verdict|outcome|结果|結果|判定")
_SIDES = ["passed", "failed"]
_GOOD_FLAG = {"pass": "yes", "fail": "no"}
_ORDERS = "work order, work order no, wo, order, order no, job, job no, 工单, 工单号, auftrag"


def settle_outcome(draft: Draft) -> None:
    """A board's verdict is not a step's, and a `Result` may be a measured value."""
    if not len(draft.grid.lines):
        return
    candidates = [] if "outcome" in draft.match.named else _without_readings(draft)
    chosen = draft.place("outcome")
    if chosen is not None and candidates:
        _spell_out_codes(draft, chosen)
    rivals = [place for place in draft.spare() if draft.holds_verdicts(place)]
    if chosen is not None and candidates and rivals:
        stepwise = [p for p in rivals if draft.key(p) in heading_keys(STEP_VERDICTS)]
        verdicts = {place: draft.each(place, draft.meaning) for place in (chosen, *rivals)}
        steps = [p for p in rivals if _sums_up(draft, verdicts[chosen], verdicts[p])]
        boards = [p for p in rivals if _sums_up(draft, verdicts[p], verdicts[chosen])]
        same = [p for p in rivals if (verdicts[p] == verdicts[chosen]).all()]
        # A board's verdict may stand only in its first row.
        if 2 * (verdicts[chosen] == "").sum() >= len(draft.grid.lines):
            steps = [p for p in rivals if p in candidates and (verdicts[p] != "").all()] or steps
        if draft.key(chosen) != "outcome" and len(stepwise) == 1:
            steps = stepwise
        if len(steps) == 1:
            draft.note_failed(verdicts[chosen] == "failed")
            draft.warn(
                f"{draft.grid.header[chosen]!r} is the whole board's verdict, so each step's was "
                f"taken from {draft.grid.header[steps[0]]!r}"
            )
            draft.settle("outcome", steps[0])
            rivals.remove(steps[0])
        elif set(candidates) <= {chosen, *boards, *same}:
            draft.settle("outcome", chosen)
            rivals = [place for place in rivals if place not in same or place not in candidates]
    elif chosen is not None and candidates and _only_limits_judge_steps(draft, chosen):
        heading = draft.grid.header[chosen]
        draft.note_failed(draft.each(chosen, draft.meaning) == "failed")
        draft.warn(
            f"{heading!r} is the whole board's verdict, so each step was judged by its limits. If "
            f"it is each step's own, map `columns: {{outcome: {as_yaml(heading)}}}`"
        )
        draft.settle("outcome")
    for place in rivals if not draft.match.missing else ():
        heading = draft.grid.header[place] or f"column {place + 1}"
        reported = place in draft.match.candidates.get("outcome", ())
        if not reported and draft.key(place) not in heading_keys(BOARD_VERDICTS):
            draft.warn(
                f"{heading!r} holds verdicts, but was not read. If they are the steps' own, map "
                f"`columns: {{outcome: {as_yaml(heading)}}}`"
            )


def settle_count(draft: Draft) -> None:
    """A quantity that stays the same through a board or a lot is the lot's size."""
    place, outcome = draft.place("count"), draft.place("outcome")
    if place is None or "count" in draft.match.named or set(draft.sample(place)) <= {"0", "1"}:
        return
    unit = draft.place("unit")
    by_board = unit is not None and bool(draft.sample(unit))
    quantity = draft.key(place) in ("qty", "quantity")
    if not quantity and len(draft.sample(place)[0]) < 2:
        return
    orders = (each for each in draft.spare() if draft.key(each) in heading_keys(_ORDERS))
    group = unit if by_board else draft.match.places.get("batch", (next(orders, None),))[0]
    groups, given = (
        draft.codes_at(group).astype(np.int64),
        draft.each(place, NUMBER.fullmatch, bool),
    )
    if len(np.unique((groups << 32 | draft.codes("count"))[given])) > len(np.unique(groups[given])):
        return
    if not by_board:
        verdicts = (
            np.full(len(groups), "") if outcome is None else draft.each(outcome, draft.meaning)
        )
        if not np.isin(groups[verdicts == "failed"], groups[verdicts == "passed"]).any():
            return
    heading = draft.grid.header[place]
    if group is None or not quantity:
        draft.warn(
            f"{heading!r} is the same for each test, and was read as a count of results. If it is "
            "the lot's size, map `columns: {count: null}`"
        )
        return
    draft.settle("count")
    draft.warn(
        f"{heading!r} looks like the lot's size, so each row counts once. If it is a count of "
        f"results, map `columns: {{count: {as_yaml(heading)}}}`"
    )


def _without_readings(draft: Draft) -> list[int]:
    """The columns that may hold the outcome, once one of measured values is put in its place."""
    candidates = list(draft.match.candidates.get("outcome", ()))
    limited = not draft.match.places.keys().isdisjoint(("low_limit", "high_limit"))
    readings = [place for place in candidates if _holds_readings(draft, place, limited)]
    worded = [place for place in candidates if draft.holds_verdicts(place)]
    if not readings or not (worded or limited):
        return candidates
    if draft.place("value") is None and "value" not in draft.match.named:
        draft.settle("value", readings[0])
    if len(worded) < 2:
        draft.settle("outcome", *worded)
    return worded


def _spell_out_codes(draft: Draft, overall: int) -> None:
    """Beside a board's verdict, the good boards show which of a step's two codes is a pass."""
    for place in draft.spare():
        if not draft.sample(place) or not all(
            word_key(c) in FLAGS for c in set(draft.sample(place))
        ):
            continue
        codes = draft.different(place) - {"", draft.grid.header[place]}
        if len(codes) != 2 or any(map(draft.meaning, codes)):
            continue
        verdicts, cells = draft.each(overall, draft.meaning), draft.each(place, str)
        good = set(cells[verdicts == "passed"]) & codes
        if not good and (side := re.search("pass|fail", draft.key(place))):
            good = {code for code in codes if FLAGS.get(word_key(code)) == _GOOD_FLAG[side[0]]}
        steps = np.select([cells == min(good or codes), np.isin(cells, list(codes))], _SIDES, "")
        named, units = _VERDICT_HEADING.search(draft.key(place)), draft.codes("unit")
        stepwise = len(good) == 1 and _sums_up(draft, verdicts, steps)
        if stepwise and named:
            draft.put(place, pa.array(np.where(steps == "", cells, steps).tolist(), TEXT))
        elif (named and ((steps == "failed") != (verdicts == "failed")).any()) or (
            stepwise and set(units[verdicts == "failed"]) == set(units[steps == "failed"])
        ):
            heading = draft.grid.header[place]
            draft.warn(
                f"{heading!r} may hold verdicts, but was not read. If they are the steps' own, map "
                f"`columns: {{outcome: {as_yaml(heading)}}}` and its codes under `outcomes:`"
            )


def _holds_readings(draft: Draft, place: int, limited: bool) -> bool:
    if not draft.mostly(place, NUMBER.fullmatch) or draft.mostly(place, draft.meaning):
        return False
    cells = set(draft.sample(place))
    codes = all(re.fullmatch(r"-?\d([.,]0+)?", cell) for cell in cells)
    whole = not any(re.search(r"[.,]\d*[1-9]", cell) for cell in cells)
    return not codes and (limited or not whole or len(cells) > _MOST_CODES)


def _only_limits_judge_steps(draft: Draft, place: int) -> bool:
    """Whether boards fail all their steps at once, although many values are within the limits."""
    if not has_limits(draft.match.places) or draft.place("unit") is None:
        return False
    failed = draft.each(place, lambda word: draft.meaning(word) == "failed", bool)
    if not failed.any() or not _stays_through_boards(draft, failed):
        return False
    value, low, high = (draft.numbers(name)[failed] for name in READINGS)
    within = ~((value < low) | (value > high) | np.isnan(value) | (np.isnan(low) & np.isnan(high)))
    return bool(((value < low) | (value > high)).any() and 3 * within.sum() >= len(within))


def _sums_up(draft: Draft, overall: np.ndarray, steps: np.ndarray) -> bool:
    """Whether one column stays the same through a board, and fails wherever the other does."""
    failed: Mask = overall == "failed"
    if not (failed & (steps == "passed")).any() or not (steps == "failed").any():
        return False
    if ((steps == "failed") & (overall == "passed")).any():
        return False
    return _stays_through_boards(draft, failed)


def _stays_through_boards(draft: Draft, failed: Mask) -> bool:
    units, tests = draft.codes("unit"), draft.codes("test")
    order = np.argsort(units, kind="stable")
    units, tests, failed = units[order], tests[order], failed[order]
    # A retest begins where a board's first test comes again.
    first_tests = tests[np.searchsorted(units, units)]
    return not ((failed[1:] != failed[:-1]) & (tests != first_tests)[1:]).any()
