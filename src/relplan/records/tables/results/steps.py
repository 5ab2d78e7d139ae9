"""Rows that are no tests, and different steps that share a name."""

import re

import numpy as np
import pandas as pd

from relplan.records.fields import (
    ACTIONS,
    BOARD_VERDICTS,
    SEQUENCE_COLUMNS,
    TOTALS,
    as_yaml,
    heading_key,
    heading_keys,
    word_key,
)
from relplan.records.tables.results.draft import Draft
from relplan.records.tables.results.parents import find_parents
from relplan.records.values import Mask
from relplan.wording import count_of, list_some

_NO_TEST = re.compile(
    r"(ni)?(action|sequencecall|statement|label|goto|wait|delay|callexecutable|messagepopup"
    r"|propertyloader|variableandpropertyloader|flow.*|lock|rendezvous|queue|notification"
    r"|batchsync.*|group|call)"
)
_FOOTERS = (
    "result, test result, verdict, status, summary, test summary, all tests, all steps, uut, dut, "
    "board, 结果, 测试结果, 結果, 判定, 总体, 総合, ergebnis, prüfergebnis, resultado, résultat, "
    f"{','.join(TOTALS)}"
)
_MAIN_SEQUENCES = "main sequence, main sequence callback"
_ROWS_COMPARED = 20_000


def drop_non_tests(draft: Draft) -> None:
    """Leave out boards' verdicts, actions, sequence calls and parents, each with a warning."""
    test, outcome = draft.place("test"), draft.place("outcome")
    if test is None or not len(draft.grid.lines):
        return
    names = draft.different(test)
    overall = _where(draft, test, names, f"{BOARD_VERDICTS}, {_MAIN_SEQUENCES}")
    if outcome is not None and (footers := _where(draft, test, names, _FOOTERS)).any():
        overall |= footers & _sum_up(draft.each(outcome, draft.meaning) == "failed", footers)
    if not overall.all():
        _drop(draft, overall, "a whole board's verdict")
    if (kinds := draft.column_for("type")) is not None:
        calls = draft.each(kinds, lambda cell: _NO_TEST.fullmatch(heading_key(cell)), bool)
        _drop(draft, calls, "actions and sequence calls")
    _drop(draft, find_parents(draft, test), "steps that only sum up the steps in them")
    words = set() if outcome is None else draft.different(outcome)
    idle = {
        word for word in words if word_key(word) in ACTIONS and draft.meaning(word) == "skipped"
    }
    if idle and outcome is not None:
        tests, judged = draft.codes("test"), ~draft.each(outcome, idle.__contains__, bool)
        _drop(draft, ~np.isin(tests, tests[judged]), "actions, which never have a verdict")


def warn_of_shared_names(draft: Draft) -> None:
    """Two steps of one name would count as one test and its retry."""
    test = draft.place("test")
    variants = [
        p for p in draft.spare() if draft.key(p) in heading_keys(SEQUENCE_COLUMNS["variant"])
    ]
    if test is None or not variants:
        return
    fields = ("unit", "batch", "period", "attempt", "test")
    rows = pd.DataFrame({name: draft.codes(name, _ROWS_COMPARED) for name in fields})
    for place in variants:
        rows["variant"] = draft.codes_at(place, _ROWS_COMPARED)
        steps = rows.drop_duplicates()
        shared = steps.index[steps.duplicated(list(fields))]
        # A column that only numbers the rows tells nothing.
        running = rows["variant"].is_unique and rows.duplicated("test").sum() > len(shared)
        if len(shared) and not running and len(draft.match.places["test"]) == 1:
            name, other = draft.grid.header[test], draft.grid.header[place]
            draft.warn(
                f"{draft.grid.columns[test][shared[0]].as_py()!r} names several steps, which "
                f"differ in {other!r}. They count as one test and its retries. To keep them apart, "
                f"map `columns: {{test: [{as_yaml(name)}, {as_yaml(other)}]}}`",
                draft.grid.lines[shared[0]],
            )
            return


def _sum_up(failed: Mask, footers: Mask) -> bool:
    """Whether each of these rows fails just if one since the last of them did. A test wouldn't."""
    ends = np.flatnonzero(footers)
    failures = np.diff(np.cumsum(failed & ~footers)[ends], prepend=0)
    return bool(((failures > 0) == failed[ends]).all() and not footers[0] and footers[-1])


def _where(draft: Draft, place: int, names: set[str], listed: str) -> Mask:
    found = {name for name in names if heading_key(name) in heading_keys(listed)}
    return (
        draft.each(place, found.__contains__, bool)
        if found
        else np.zeros(len(draft.grid.lines), bool)
    )


def _drop(draft: Draft, rows: Mask, what: str) -> None:
    if not rows.any():
        return
    if (outcome := draft.place("outcome")) is not None:
        draft.note_failed(rows & (draft.each(outcome, draft.meaning) == "failed"))
    names = draft.grid.columns[draft.match.places["test"][0]].filter(rows).unique().to_pylist()
    draft.warn(
        f"left out as {what}: {count_of(int(rows.sum()), 'row')} "
        f"({list_some([repr(name) for name in names], 3)})",
        draft.grid.lines[rows.argmax()],
    )
    draft.drop(rows)
