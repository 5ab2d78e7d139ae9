"""Reduces a log's rows to what happened to each board."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from relplan.testplan.evidence.arrays import Flags, Places
from relplan.testplan.evidence.attempts import (
    REPEAT,
    RETRY,
    chosen_rows,
    classify_runs,
    running_order,
    seconds_of,
)
from relplan.testplan.evidence.batch_order import batch_numbers
from relplan.testplan.evidence.boards import boards_of
from relplan.testplan.line import Line
from relplan.testplan.log import Log, members_of, once_per_log

_NEVER = np.iinfo(np.int32).max
_MEASURED = ["value", "low_limit", "high_limit"]


@dataclass(frozen=True)
class Units:
    """The boards of a log, in the order of their first rows.

    Attributes:
        table: A row for each board. `batch` is the number of the batch in which it began, and
            `programme` a row of `programmes`. `control` and `disposition` are the log's own words.
            `attempts` counts its attempts, and `passed` tells whether the last had no failure
            that stood. `board` is its number in `board_runs`, which equal boards share.
        failures: A row for each board and entry that failed. `kind` is `standing` in the board's
            first attempt with such a failure, `cleared` if a retry passed, and `retest` if it
            failed only after that attempt. `repeat` marks a failure of the repeat.
        counts: For each `batch`, `station` and `entry`, the `boards` that ran it there.
        programmes: The distinct sets of entries that the boards ran, up to that attempt.
        batches: Each batch's name.
        first_batches: For each entry, the first batch that names it.
    """

    table: pd.DataFrame
    failures: pd.DataFrame
    counts: pd.DataFrame
    programmes: Flags
    batches: tuple[str, ...]
    first_batches: Places


@once_per_log
def numbered_rows(log: Log, line: Line) -> pd.DataFrame:
    """The catalogue's rows that count for something, with their batch's `number` and `board`."""
    rows = log.on(line).drop(columns=_MEASURED)
    if (rows["count"] == 0).any():
        rows = rows[rows["count"] > 0]
    boards = boards_of(log).of_rows[rows.index]
    rows = rows.reset_index(drop=True)
    return rows.assign(number=batch_numbers(rows) if len(rows) else 0, board=boards)


@once_per_log
def board_runs(log: Log, line: Line) -> pd.DataFrame:
    """The boards' runs in running order, each with its `attempt` and its `role` in that."""
    rows = numbered_rows(log, line)
    kept = np.flatnonzero((rows["board"] >= 0) & (rows["outcome"] != "skipped"))
    boards = pd.factorize(rows["board"].to_numpy()[kept])[0]
    order = running_order(rows["attempt"].to_numpy()[kept], seconds_of(rows)[kept], boards)
    rows = chosen_rows(rows, kept[order])
    runs = classify_runs(rows, boards[order])
    return rows.assign(board=boards[order], attempt=runs.attempt, role=runs.role)


@once_per_log
def units_of(log: Log, line: Line) -> Units | None:
    """The log's boards, or None if it has none: `boards_of` says why."""
    if boards_of(log).lacking:
        return None
    runs = board_runs(log, line)
    if runs.empty:
        return None
    boards, attempts = runs["board"].to_numpy(), runs["attempt"].to_numpy()
    starts = np.flatnonzero(np.diff(boards, prepend=-1))
    last_attempts = np.maximum.reduceat(attempts, starts)
    failed = _failed_runs(runs)
    stood = failed[failed["stood"]].groupby("unit")["attempt"]
    deciding, latest = np.full(len(starts), _NEVER), np.zeros(len(starts), int)
    deciding[stood.min().index], latest[stood.max().index] = stood.min(), stood.max()
    # Each board's first verdict on each entry, up to the attempt that showed it to be bad.
    judged = (runs["outcome"] != "error").to_numpy() & (attempts <= deciding[boards])
    cells = boards * len(line.entries) + runs["entry_index"].to_numpy()
    judged[judged] = ~pd.Series(cells[judged]).duplicated()
    programme, programmes = _programmes(runs, judged, starts, len(line.entries))
    table = pd.DataFrame(
        {
            "unit": runs["unit"].iloc[starts].array,
            "batch": runs["number"].to_numpy()[starts],
            "time": runs["time"].iloc[starts].array,
            "programme": programme,
            "control": _word(runs, "control", len(starts), keep="first"),
            "disposition": _word(runs, "disposition", len(starts), keep="last"),
            "attempts": last_attempts,
            "passed": latest < last_attempts,
        }
    )
    rows = numbered_rows(log, line)
    first_batches = np.full(len(line.entries), _NEVER)
    np.minimum.at(first_batches, rows["entry_index"].to_numpy(), rows["number"].to_numpy())
    table, failures = _for_each_member(log, table, _by_entry(failed, deciding))
    return Units(table, failures, _counts(runs, judged), programmes, _names(rows), first_batches)


def _for_each_member(
    log: Log, table: pd.DataFrame, failures: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Both tables, with rows for all the boards that each of theirs stands for."""
    members = members_of(log)
    board = pd.Index(table["unit"]).get_indexer(members["like"])
    members, board = members[board >= 0], board[board >= 0]
    table = table.iloc[board].reset_index(drop=True)
    times = table["time"] + members["later"].to_numpy()
    table = table.assign(unit=members["unit"].array, time=times, board=board)
    own = table[["board"]].reset_index(names="unit")
    failures = own.merge(failures.rename(columns={"unit": "board"}), on="board")
    return table, failures.drop(columns="board")


def _counts(runs: pd.DataFrame, judged: Flags) -> pd.DataFrame:
    keys = ["number", "station", "entry_index"]
    rows = runs.loc[judged, [*keys, "copies"]].fillna({"station": ""})
    sizes = rows.groupby(keys, sort=True)["copies"].sum()
    counts = sizes.rename_axis(["batch", "station", "entry"]).reset_index(name="boards")
    return counts.astype({"station": object})


def _failed_runs(runs: pd.DataFrame) -> pd.DataFrame:
    """The failed runs. One `stood` unless the retries that followed it ended in a pass."""
    roles = runs["role"].to_numpy()
    chain = np.cumsum(roles != RETRY) - 1
    opens = np.flatnonzero(roles != RETRY)
    ends = np.append(opens[1:], len(runs)) - 1
    at = np.flatnonzero(runs["outcome"] == "failed")
    failed = runs.iloc[at]
    return pd.DataFrame(
        {
            "unit": failed["board"].to_numpy(),
            "entry": failed["entry_index"].to_numpy(),
            "attempt": failed["attempt"].to_numpy(),
            "batch": failed["number"].to_numpy(),
            "station": failed["station"].fillna("").to_numpy(object),
            "elapsed_s": failed["elapsed_s"].to_numpy(),
            "repeat": roles[opens[chain[at]]] == REPEAT,
            "stood": (runs["outcome"].iloc[ends[chain[at]]] != "passed").to_numpy(),
        }
    )


def _by_entry(failed: pd.DataFrame, deciding: Places) -> pd.DataFrame:
    later = failed["attempt"].to_numpy() > deciding[failed["unit"]]
    rank = np.where(failed["stood"], later.astype(int), 2)
    ranked = failed.assign(rank=rank).sort_values(["unit", "rank"], kind="stable")
    repeat = (ranked["repeat"] & ranked["stood"]).groupby([ranked["unit"], ranked["entry"]])
    kinds = np.array(["standing", "retest", "cleared"], object)[ranked["rank"]]
    ranked = ranked.assign(kind=kinds, repeat=repeat.transform("any"))
    ranked = ranked.drop_duplicates(["unit", "entry"]).reset_index(drop=True)
    return ranked.drop(columns=["attempt", "stood", "rank"])


def _programmes(
    runs: pd.DataFrame, judged: Flags, starts: Places, size: int
) -> tuple[Places, Flags]:
    """Each board's set of entries, told from the others by the sum of their random labels."""
    boards, entries = runs["board"].to_numpy(), runs["entry_index"].to_numpy()
    labels = np.random.default_rng(0).integers(2**64, size=size, dtype=np.uint64)
    programme, distinct = pd.factorize(np.add.reduceat(labels[entries] * judged, starts))
    programmes = np.zeros((len(distinct), size), bool)
    programmes[programme[boards[judged]], entries[judged]] = True
    return programme, programmes


def _word(runs: pd.DataFrame, column: str, count: int, keep: str) -> np.ndarray:
    """What each board's rows say in a column, or a blank."""
    words = np.full(count, "", object)
    given = runs.loc[runs[column].notna(), ["board", column]].drop_duplicates("board", keep=keep)
    words[given["board"]] = given[column]
    return words


def _names(rows: pd.DataFrame) -> tuple[str, ...]:
    firsts = rows[["number", "batch", "time"]].drop_duplicates("number").sort_values("number")
    days = firsts["time"].dt.strftime("%Y-%m-%d")
    return tuple(firsts["batch"].fillna(days).fillna("(no batch)"))
