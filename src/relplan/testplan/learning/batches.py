"""The log as a sequence of batches, each holding what every test found in it.

An *entry* is a test in one period, known by its place in the catalogue order. A *trial* is one
board's go at an entry within one batch, however many runs that took.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from relplan.testplan.evidence import (
    RUN_COLUMNS,
    Flags,
    Floats,
    Places,
    chosen_rows,
    numbered_rows,
    retests,
    seconds_of,
)
from relplan.testplan.line import Line
from relplan.testplan.log import Log, once_per_log, totals

_COUNTS = ("trials", "failures", "standing", "repeated", "late", "failed_rows")
_OF_A_TRIAL = [*RUN_COLUMNS, "unit", "count"]


@dataclass(frozen=True)
class Batch:
    """The entries that a batch names, in the order of their first rows, and their counts.

    Attributes:
        dated: Its rows have a batch or a time. Otherwise they may span any number of releases.
        ran: Whether the entry ran, if only to end in an error.
        failures: Trials that failed, not counting `late` ones.
        standing: Those of them that no later attempt turned into a pass.
        repeated: Trials in which a named unit passed, and ran again in the same attempt.
        late: Those of them that then failed.
        failed_rows: Failures as the paper's rule counts them, every attempt included.
    """

    dated: bool
    entries: Places
    ran: Flags
    trials: Floats
    failures: Floats
    standing: Floats
    repeated: Floats
    late: Floats
    failed_rows: Floats

    def only(self, kept: Flags) -> "Batch":
        """The batch without the entries that aren't marked."""
        columns = ("entries", "ran", *_COUNTS)
        return replace(self, **{name: getattr(self, name)[kept] for name in columns})


def batches_of(line: Line, log: Log, most: int | None = None) -> list[Batch]:
    """The log's batches, oldest first.

    Args:
        most: Pool all before this many latest batches into one, scaled down to the weight of
            this many, so that the work on a long log is bounded.
    """
    rows = numbered_rows(log, line)
    if rows.empty:
        return []
    dated = (rows["batch"].notna() | rows["time"].notna()).groupby(rows["number"]).any()
    keys = ["number", "entry_index"]
    table = _cells(log, line).copy()
    pooled = 0 if most is None else int(table["number"].max()) + 1 - most
    if most is not None and pooled > 1:
        table.loc[table["number"] < pooled, list(_COUNTS)] *= min(1.0, most / pooled)
        table["number"] = table["number"].clip(lower=pooled - 1)
        table = table.groupby(keys, sort=False).sum().reset_index()
    table = table.sort_values("number", kind="stable")
    ends = np.flatnonzero(np.diff(table["number"].to_numpy())) + 1
    columns = [table["entry_index"].to_numpy(np.intp), table["ran"].to_numpy(bool)]
    columns += [table[name].to_numpy(float) for name in _COUNTS]
    pieces = zip(*(np.split(column, ends) for column in columns), strict=True)
    flags = dated[table["number"].unique()].tolist()
    return [Batch(flag, *piece) for flag, piece in zip(flags, pieces, strict=True)]


@once_per_log
def _cells(log: Log, line: Line) -> pd.DataFrame:
    """The counts of each entry in each batch, in the order of their first rows."""
    rows = numbered_rows(log, line)
    size = len(line.entries)
    cell, keys = pd.factorize(rows["number"].to_numpy() * size + rows["entry_index"].to_numpy())
    number, entry = np.divmod(keys, size)
    ran = np.bincount(cell, rows["outcome"] != "skipped") > 0
    judged = np.flatnonzero(rows["outcome"].isin(["passed", "failed"]))
    counts = _count_trials(chosen_rows(rows[_OF_A_TRIAL], judged), cell[judged], number)
    return pd.DataFrame({"number": number, "entry_index": entry, "ran": ran, **counts})


def _count_trials(judged: pd.DataFrame, cell: Places, numbers: Places) -> dict[str, Floats]:
    """Each cell's counts. `numbers` gives the cells' batches."""
    units, results = pd.factorize(judged["unit"])[0], totals(judged).to_numpy()
    one_board = _one_board(np.bincount(cell, results, len(numbers)), numbers)[cell]
    alone = (judged["count"] > 1).to_numpy() | ((units < 0) & ~one_board)
    failed = (judged["outcome"] == "failed").to_numpy()
    first_attempt = ~retests(judged, np.where(alone, -1, units))
    board = np.where(alone, -2 - np.arange(len(judged)), units)
    trial, distinct = pd.factorize(board * len(numbers) + cell)
    first, last = np.full(len(distinct), len(judged)), np.zeros(len(distinct), np.intp)
    order = np.arange(len(judged))
    if judged["time"].notna().all():
        order = np.argsort(seconds_of(judged), kind="stable")
    np.minimum.at(first, trial[order], np.arange(len(judged)))
    np.maximum.at(last, trial[order], np.arange(len(judged)))
    first, last = order[first], order[last]
    repeated = (board[first] >= 0) & (np.bincount(trial, first_attempt) > 1) & ~failed[first]
    late = repeated & (np.bincount(trial, failed & first_attempt) > 0)
    failed_rows = np.bincount(trial, failed)
    failures = (failed_rows > 0) & ~late
    counts = 1, failures, failures & failed[last], repeated, late, failed_rows
    boards, cell = np.where(alone | (units >= 0), results, 1)[first].astype(float), cell[first]
    return {
        name: np.bincount(cell, boards * count, len(numbers)).astype(float)
        for name, count in zip(_COUNTS, counts, strict=True)
    }


def _one_board(results: np.ndarray, numbers: Places) -> Flags:
    """For each cell, whether its batch tests a single board.

    Where most entries so far have one row a batch, further rows are retries. Otherwise rows that
    name no unit are different boards.
    """
    single, all_ = (np.bincount(numbers, own).cumsum() for own in (results == 1, results > 0))
    return (2 * single > all_)[numbers]
