"""The log as a sequence of batches, each holding what every test found in it.

An *entry* is a test in one period, known by its place in the catalogue order. A *trial* is one
board's go at an entry within one batch, however many runs that took.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from relplan.testplan.evidence import Flags, Floats, Places, batch_numbers, retests
from relplan.testplan.line import Line
from relplan.testplan.log import Log

_COUNTS = ("trials", "failures", "standing", "repeated", "late", "failed_rows")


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
    rows = log.on(line)
    rows = rows[rows["count"] > 0].reset_index(drop=True)
    if rows.empty:
        return []
    rows = rows.assign(number=batch_numbers(rows))
    dated = (rows["batch"].notna() | rows["time"].notna()).groupby(rows["number"]).any()
    attempts = rows.sort_values("time", kind="stable") if rows["time"].notna().all() else rows
    keys = ["number", "entry_index"]
    cells = (rows["outcome"] != "skipped").groupby([rows[key] for key in keys], sort=False).any()
    table = cells.to_frame("ran").join(_count_trials(attempts)).fillna(0.0).reset_index()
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


def _count_trials(attempts: pd.DataFrame) -> pd.DataFrame:
    """The counts of each entry in each batch, from rows in the order in which they ran."""
    judged = attempts[attempts["outcome"].isin(["passed", "failed"])]
    units, _ = pd.factorize(judged["unit"])
    alone = (judged["count"] > 1).to_numpy() | ((units < 0) & ~_one_board(judged))
    failed = (judged["outcome"] == "failed").to_numpy(float)
    first_attempt = ~retests(judged, np.where(alone, -1, units))
    trials = (
        judged[["number", "entry_index", "count"]]
        .assign(
            board=np.where(alone, -2 - np.arange(len(judged)), units),
            failed=failed,
            first_attempt=first_attempt,
            failed_then=failed * first_attempt,
        )
        .groupby(["number", "entry_index", "board"], sort=False)
        .agg(
            boards=("count", "first"),
            runs=("first_attempt", "sum"),
            failed_then=("failed_then", "sum"),
            failed=("failed", "sum"),
            first=("failed", "first"),
            last=("failed", "last"),
        )
    )
    named = trials.index.get_level_values("board") >= 0
    repeated = named & (trials["runs"] > 1) & (trials["first"] == 0)
    late = repeated & (trials["failed_then"] > 0)
    failed = (trials["failed"] > 0) & ~late
    counts = {
        "trials": 1.0,
        "failures": failed,
        "standing": failed * trials["last"],
        "repeated": repeated,
        "late": late,
        "failed_rows": trials["failed"],
    }
    weighted = pd.DataFrame({name: trials["boards"] * count for name, count in counts.items()})
    return weighted.astype(float).groupby(level=["number", "entry_index"], sort=False).sum()


def _one_board(judged: pd.DataFrame) -> Flags:
    """For each row, whether its batch tests a single board.

    Where most entries so far have one row a batch, further rows are retries. Otherwise rows that
    name no unit are different boards.
    """
    single = judged.groupby(["number", "entry_index"])["count"].sum() == 1
    so_far = single.groupby(level="number").agg(["sum", "size"]).cumsum()
    return (2 * so_far["sum"] > so_far["size"]).reindex(judged["number"]).to_numpy(bool)
