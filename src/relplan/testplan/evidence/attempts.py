"""Works out what each run of a board was: a first run, a retry, a repeat, or part of a retest."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from relplan.testplan.evidence.arrays import Flags, Floats, Places

FIRST, RETRY, REPEAT = range(3)

RUN_COLUMNS = [
    "number",
    "entry_index",
    "outcome",
    "attempt",
    "time",
    "duration_s",
    "station",
    "waited",
    "copies",
]
"""All that is read of the rows here."""

# A run that begins this long after a failure is no retry: there was time for a repair.
_LONGEST_WAIT_S = 600


class Runs(NamedTuple):
    """For each row, its board's attempt, counted from 1, and its role within that attempt."""

    attempt: Places
    role: np.ndarray


def running_order(attempts: Floats, seconds: Floats, boards: Places) -> Places:
    """The rows' places, board by board, and for each board in the order in which they ran."""
    keys: list[np.ndarray] = [boards]
    for column in (attempts, seconds):
        blank = np.isnan(column)
        if not blank.all():
            incomplete = np.bincount(boards, blank)[boards] > 0 if blank.any() else blank
            keys.insert(0, np.where(incomplete, 0, column))
    tied = np.ones(max(0, len(boards) - 1), bool)
    for key in reversed(keys):
        if (tied & (key[1:] < key[:-1])).any():
            return np.lexsort(keys)
        tied &= key[1:] == key[:-1]
    return np.arange(len(boards))


def long_waits(seconds: Floats, durations: Floats, before: Places, after: Places) -> Flags:
    """Whether there was time for a repair between each of these pairs of runs."""
    running = np.maximum(np.nan_to_num(durations[before]), np.nan_to_num(durations[after]))
    return seconds[after] - seconds[before] - running > _LONGEST_WAIT_S


def classify_runs(rows: pd.DataFrame, boards: Places) -> Runs:
    """The rows must be in `running_order`, and have `entry_index` and their batch's `number`.

    The log's own `attempt` is taken where it has one. Otherwise a test that runs again starts a
    new attempt, unless it is a retry or a repeat. A second run is a repeat if the batch's good
    boards ran that test twice too.
    """
    entries = rows["entry_index"].to_numpy()
    given = rows["attempt"].to_numpy()
    runs = Runs(np.ones(len(rows), np.intp), np.full(len(rows), FIRST, np.int8))
    size = int(entries.max(initial=0)) + 1
    again = pd.Series(boards * size + entries).duplicated().to_numpy()
    if not again.any() and not (given > 1).any():
        return runs
    from relplan.testplan.evidence.attempts_kernel import walk_runs

    failed = (rows["outcome"] == "failed").to_numpy()
    broke = (rows["outcome"] == "error").to_numpy()
    repeated = _repeated_by_good_boards(rows, boards, again, failed | broke, size)
    counts = np.zeros((2, size), np.intp)
    columns = (boards, entries, np.nan_to_num(given).astype(np.intp), failed, broke)
    walk_runs(*map(np.array, columns), _interrupted(rows), repeated, counts, *runs)
    return runs


def retests(rows: pd.DataFrame, units: Places) -> Flags:
    """Which rows come after their unit's first attempt within their batch. -1 is no unit."""
    flags = np.zeros(len(rows), bool)
    named = np.flatnonzero(units >= 0)
    if len(named):
        batches = rows["number"].to_numpy()[named]
        boards = pd.factorize(units[named] * (batches.max() + 1) + batches)[0]
        order = running_order(rows["attempt"].to_numpy()[named], seconds_of(rows)[named], boards)
        attempt = classify_runs(chosen_rows(rows[RUN_COLUMNS], named[order]), boards[order]).attempt
        flags[named[order]] = attempt > 1
    return flags


def chosen_rows(rows: pd.DataFrame, places: Places) -> pd.DataFrame:
    """The rows at these places, with no copy if that is all of them in their order."""
    if len(places) == len(rows) and (np.diff(places) == 1).all():
        return rows
    return rows.iloc[places].reset_index(drop=True)


def seconds_of(rows: pd.DataFrame) -> Floats:
    """Each row's time, counted from the earliest."""
    return (rows["time"] - rows["time"].min()).dt.total_seconds().to_numpy(float)


def _interrupted(rows: pd.DataFrame) -> Flags:
    """Whether the board waited, or moved to another station, since the row before."""
    waited = rows["waited"].to_numpy()
    after = np.arange(len(rows))
    waits = long_waits(seconds_of(rows), rows["duration_s"].to_numpy(), after - 1, after)
    waits = np.where(waited < 0, waits, waited > 0)
    stations = pd.factorize(rows["station"])[0]
    before = np.roll(stations, 1)
    return waits | ((stations != before) & (stations >= 0) & (before >= 0))


def _repeated_by_good_boards(
    rows: pd.DataFrame, boards: Places, again: Flags, troubled: Flags, size: int
) -> np.ndarray:
    """For each row: 1 if most good boards of its batch ran its test twice, 0 if not, -1 if none."""
    good = (np.bincount(boards, troubled) == 0)[boards]
    cells = pd.factorize(rows["number"].to_numpy() * size + rows["entry_index"].to_numpy())[0]
    copies = rows["copies"].to_numpy()
    once, twice = (np.bincount(cells, copies * (good & marked)) for marked in (~again, again))
    return np.where(once > 0, 2 * twice >= once, -1).astype(np.int8)[cells]
