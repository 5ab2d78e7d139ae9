"""A log of results from a user's file or folder, reduced as it is read."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from relplan.errors import InputError
from relplan.inputs.line import Warn
from relplan.parallel import Progress
from relplan.records import (
    Mapping,
    Table,
    find_table,
    plain_table,
    read_in_chunks,
    refuse_bad_rows,
    with_possible_times,
)
from relplan.testplan import Line, Log, Reduction, merge_reductions, reduce_rows

_FEWEST_ROWS = 200_000


def find_results(folder: Path) -> Path:
    """A line's table of results, or else its folder `results` of such tables."""
    several = folder / "results"
    if several.is_dir() and not any(folder.glob("[Rr][Ee][Ss][Uu][Ll][Tt][Ss].*")):
        return several
    return find_table(folder, "results")


def read_log(
    path: Path,
    line: Line | None,
    mapping: Mapping | None = None,
    warn: Warn | None = None,
    progress: Progress | None = None,
) -> Log:
    """The results in a file or folder. Where the line has several periods, each row names one."""

    def checked(table: Table) -> Table:
        refuse_bad_rows(table)
        if warn is not None:
            warn(table.warnings)
        return table if line is None else _with_periods(table, line)

    return log_of(map(checked, read_in_chunks(path, mapping, progress)))


def _with_periods(table: Table, line: Line) -> Table:
    table = table.with_sheets_as_periods([period.name for period in line.periods])
    if len(line.periods) > 1 and table.data["period"].null_count:
        row = table.data["line"].filter(table.data["period"].is_null())[0]
        raise InputError(
            f"{table.source}, row {row}: no period is given, and the line has "
            f"{len(line.periods)}. Fill in the 'period' column, with a name such as "
            f"'{line.periods[0].name}'."
        )
    return table


def log_of(tables: Iterable[Table]) -> Log:
    """These tables' good rows, end to end. Only one table at a time is held in memory."""
    return merge_reductions(_reductions(tables), _set_clock)


def _set_clock(rows: pd.DataFrame) -> pd.DataFrame:
    """A plain file has no time of delivery that its rows could be ahead of."""
    return with_possible_times(rows.drop(columns="clock_ahead"))


def _reductions(tables: Iterable[Table]) -> Iterator[Reduction]:
    before = 0
    for rows in _gathered(table.data for table in tables):
        yield reduce_rows(rows, before + np.arange(len(rows)))
        before += len(rows)


def _gathered(tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Small tables are joined, as only the boards of one table can be kept once."""
    waiting, rows = list[pa.Table](), 0
    for table in tables:
        waiting.append(table)
        rows += len(table)
        if rows >= _FEWEST_ROWS:
            yield pa.concat_tables(map(plain_table, waiting)) if waiting[1:] else table
            waiting, rows = [], 0
    if rows:
        yield pa.concat_tables(map(plain_table, waiting))
