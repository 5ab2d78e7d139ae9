"""Tells the serial numbers of boards from the names of rigs."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from relplan.testplan.evidence.arrays import Places
from relplan.testplan.log import Log, members_of, once_per_log

# A board may come back for a retest or two. Only in a longer log is one unit called a rig.
_FEWEST_BATCHES = 4
_MOST_RUNS_OF_A_BOARD = 8


class Boards(NamedTuple):
    """Each row's board, as a place in `names` or -1. `lacking` says why a log has none."""

    of_rows: Places
    names: pd.Index
    lacking: str | None


@once_per_log
def boards_of(log: Log) -> Boards:
    """A unit that runs the same tests in most batches is a rig, or a reference board."""
    rows = log.rows
    codes, names = pd.factorize(rows["unit"])
    codes = np.where(rows["count"].to_numpy() == 1, codes, -1)
    named, copies = codes >= 0, rows["copies"].to_numpy()

    def without(reason: str) -> Boards:
        return Boards(np.full(len(rows), -1), names[:0], reason)

    if 2 * copies[named].sum() <= copies[rows["count"].to_numpy() > 0].sum():
        return without("The log has no units" + " in most rows" * bool(named.any()))
    if not (rows["outcome"] == "passed").to_numpy()[named].any():
        return without("The log has no passes" + " with a unit" * log.has_passes)
    own = rows.loc[named, ["batch", "time", "test", "period"]]
    recurring, batches = _recurring(own, codes[named], len(names))
    rigs = copies[named] @ recurring[codes[named]]
    if len(members_of(log)) == 1 and not rigs:
        return without("The log has only one unit")
    if 2 * rigs > copies[named].sum():
        return without("The log's unit recurs in most batches, so it is a rig and not a board")
    if batches >= _FEWEST_BATCHES:
        codes = np.where(recurring[codes], -1, codes)
    return Boards(codes, names, None)


def _recurring(rows: pd.DataFrame, units: Places, count: int) -> tuple[np.ndarray, int]:
    """Which units recur, and the number of batches."""
    labels, names = pd.factorize(rows["batch"])
    days, _ = pd.factorize(rows["time"].dt.floor("D"))
    batch, distinct = pd.factorize(np.where(labels < 0, len(names) + 1 + days, labels))
    visits = np.bincount(pd.unique(units * len(distinct) + batch) // len(distinct), minlength=count)
    sizes = np.bincount(units, minlength=count)
    tests = pd.factorize(rows["test"])[0], pd.factorize(rows["period"])[0] + 1
    entry = pd.factorize(tests[0] * (tests[1].max() + 1) + tests[1])[0]
    entries = int(entry.max()) + 1
    own = np.bincount(pd.unique(units * entries + entry) // entries, minlength=count)
    runs_of_each = sizes / np.maximum(own, 1)
    if len(distinct) == 1:
        return runs_of_each > _MOST_RUNS_OF_A_BOARD, 1
    # A slow board's periods can span most batches too, but it runs each test only once.
    in_most = (2 * visits > len(distinct)) & (visits > 1)
    return in_most & (runs_of_each > np.maximum(1.5, visits / 4)), len(distinct)
