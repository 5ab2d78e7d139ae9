"""Warnings on results that were read as they stand, but don't agree with each other."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relplan.records.clocks import clock_warnings
from relplan.records.columns import TEXT, plain, whole
from relplan.records.table import Table
from relplan.records.values import Mask, as_mask
from relplan.wording import count_of, list_some

_FEW_STEPS = 3


def result_warnings(table: Table, failed_units: set[str], has_own_verdicts: bool) -> list[str]:
    """`failed_units` are the boards that the file calls failed, with "" for an unnamed one."""
    warnings = clock_warnings(table.data, table.source)
    if has_own_verdicts:
        warnings += _one_verdict_for_all(table) + _outside_limits(table)
    if failed_units:
        explained = table.data["unit"].filter(_is(table, "failed")).unique().to_pylist()
        unexplained = failed_units - {*explained, *[""] * bool(explained)}
        # A serial number that was left unread can't be told from another.
        if unexplained and None not in explained:
            names = list_some([repr(unit) for unit in sorted(unexplained) if unit], 3)
            warnings.append(
                f"{table.source}: {count_of(len(unexplained), 'board')} failed with no failed test"
                f"{f' ({names})' if names else ''}. Only the tests' own verdicts count, so export "
                "every test that can fail a board, with its verdict or its limits."
            )
    return warnings


def _is(table: Table, outcome: str) -> Mask:
    return as_mask(pc.equal(table.data["outcome"], pa.scalar(outcome, TEXT)))


def _outside_limits(table: Table) -> list[str]:
    data = table.data
    if data["value"].null_count == len(data):
        return []
    outside = as_mask(pc.less(data["value"], data["low_limit"]))
    outside = (outside | as_mask(pc.greater(data["value"], data["high_limit"]))) & _is(
        table, "passed"
    )
    if not outside.any():
        return []
    return [
        f"{table.source}, row {data['line'][int(outside.argmax())]}: it passed with a value "
        f"outside its limits, as did {count_of(int(outside.sum()), 'row')} in all. "
        "The verdicts stand."
    ]


def _one_verdict_for_all(table: Table) -> list[str]:
    """Where a board that fails one test always fails them all, the verdict may be the board's."""
    data = table.data
    if data["unit"].null_count or "outcome" not in table.columns:
        return []
    failed = _is(table, "failed")
    if failed.sum() < _FEW_STEPS or (failed.all() and len(data["unit"].unique()) > 1):
        return []
    # Most files are cleared by the rows round their first failure.
    for size in (200, len(data)):
        rows = slice(max(int(failed.argmax()) - size, 0), int(failed.argmax()) + size)
        units = whole(plain(data["unit"][rows])).dictionary_encode().indices.to_numpy()
        if np.isin(units[~failed[rows]], units[failed[rows]]).any():
            return []
    if (
        len(data["test"].filter(failed).unique()) < _FEW_STEPS
        or np.bincount(units[failed])[np.unique(units[failed])].min() < _FEW_STEPS
    ):
        return []
    return [
        f"{table.source}: each board that fails, fails every test. If {table.columns['outcome']!r} "
        "is the whole board's verdict, export each step's own, or its value and limits."
    ]
