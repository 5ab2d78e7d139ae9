"""The history stage: reduces the log to the evidence on each test and each board."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from relplan.testplan.catalogue import as_written
from relplan.testplan.evidence import (
    Verdicts,
    board_runs,
    boards_of,
    describe_jump,
    folds_of,
    margins_of,
    medians,
    numbered_rows,
    summarise_units,
    verdicts_of,
)
from relplan.testplan.learning import forecast
from relplan.testplan.line import Line
from relplan.testplan.log import Log, members_of, stray_rows, totals, without_units
from relplan.testplan.planning.history import FirstSeen, FoldHistory, History
from relplan.testplan.policies import Policy, choose_policy, policy_named
from relplan.testplan.settings import PlanSettings
from relplan.wording import count_of, list_some

# Every fold is planned for, so a large line or a costly policy gets fewer.
_FOLDS, _FEWER_FOLDS, _LARGE = 10, 5, 2_000
_MOST_JUMPS = 5


def summarise_history(line: Line, log: Log, settings: PlanSettings) -> History:
    """Reduce the log to weights, targets and, where it allows, chances and signatures."""
    name, why = choose_policy(log, settings)
    policy, rows, size = policy_named(name), numbered_rows(log, line), len(line.entries)
    found: dict[str, Any] = {"warnings": ()}
    if policy.needs_chances or (log.has_passes and log.has_batches):
        found = dict(vars(forecast(line, log)))
    verdicts, jumps = verdicts_of(log, line), []
    if verdicts is None:
        found["lacking"] = boards_of(log).lacking or "No board has run a test of the catalogue"
    else:
        found |= _of_boards(line, log, verdicts, policy)
        latest = verdicts.jumps[-_MOST_JUMPS:]
        jumps = [describe_jump(line, verdicts.units, jump) for jump in latest]
    if policy.counts_boards:
        unnamed = rows if verdicts is None else rows[rows["board"] < 0]
        found["unnamed_failures"] = _counts(unnamed, "failed", size)
    found["warnings"] = (*jumps, *_strays(line, log), *found["warnings"])
    return History(
        policy=name,
        policy_reason=why,
        failures=_counts(rows, "failed", size),
        passes=_counts(rows, "passed", size),
        targets_s=_targets(line, rows, settings),
        margins=margins_of(log, line),
        first_seen=_first_seen(line, rows, verdicts),
        **found,
    )


def _of_boards(line: Line, log: Log, verdicts: Verdicts, policy: Policy) -> dict[str, Any]:
    size, runs = len(line.entries), board_runs(log, line)
    folds = _FOLDS if policy.counts_boards and size <= _LARGE else _FEWER_FOLDS
    retests = runs[runs["attempt"] > 1]
    return {
        "units": summarise_units(line, verdicts, folds),
        "retest_failures": _counts(retests, "failed", size),
        "left_out": ()
        if policy.counts_boards
        else tuple(_left_out(line, log, verdicts, retests, policy)),
    }


def _left_out(
    line: Line, log: Log, verdicts: Verdicts, retests: pd.DataFrame, policy: Policy
) -> Iterator[FoldHistory]:
    rows, size = numbered_rows(log, line), len(line.entries)
    failed, retests = (own[own["outcome"] == "failed"] for own in (rows, retests))
    folds, _ = folds_of(verdicts, _FEWER_FOLDS)
    for fold in range(_FEWER_FOLDS):
        others = without_units(log, verdicts.units.table["unit"][folds == fold])
        left, estimates = members_of(others)["like"].value_counts(), {}
        if policy.needs_chances:
            found = forecast(line, others)
            estimates = {"chances": found.chances, "repeat_chances": found.repeat_chances}
        yield FoldHistory(
            failures=_counts(_with_copies(failed, left), "failed", size),
            retest_failures=_counts(_with_copies(retests, left), "failed", size),
            **estimates,
        )


def _with_copies(rows: pd.DataFrame, of_units: pd.Series) -> pd.DataFrame:
    copies = of_units.reindex(rows["unit"], fill_value=0).to_numpy()
    return rows.assign(copies=np.where(rows["unit"].isna(), rows["copies"], copies))


def _first_seen(line: Line, rows: pd.DataFrame, verdicts: Verdicts | None) -> list[FirstSeen]:
    """For each bad board, the failure that came earliest in its period. Without, for each test."""
    if verdicts is None:
        timed = rows[(rows["outcome"] == "failed") & rows["elapsed_s"].notna()]
        by_entry = timed.assign(count=totals(timed)).groupby("entry_index")
        firsts = by_entry.agg(at=("elapsed_s", "min"), n=("count", "sum"))
        return [FirstSeen(*cells) for cells in firsts.itertuples()]
    failures = verdicts.failures[verdicts.failures["kind"] == "standing"].dropna(subset="elapsed_s")
    lengths = np.array([period.length_s or 1 for period, _ in line.entries])
    earliest = (failures["elapsed_s"] / lengths[failures["entry"]]).groupby(failures["unit"])
    firsts = failures.loc[earliest.idxmin()]
    times = firsts["elapsed_s"].map(lambda time: float(f"{time:.4g}"))
    counts = times.groupby([firsts["entry"], times]).size()
    return [FirstSeen(entry, time, count) for (entry, time), count in counts.items()]


def _counts(rows: pd.DataFrame, outcome: str, entries: int) -> tuple[int, ...]:
    sums = (totals(rows) * (rows["outcome"] == outcome)).groupby(rows["entry_index"]).sum()
    return tuple(sums.reindex(range(entries), fill_value=0).tolist())


def _targets(line: Line, rows: pd.DataFrame, settings: PlanSettings) -> tuple[float, ...]:
    absolute = settings.clock == "absolute"
    starts = line.original_starts_s
    targets = []
    for period in line.periods:
        clock = as_written(starts[period.name]) if absolute else Decimal(0)
        for test in line.tests_by_period[period.name]:
            clock += as_written(test.duration_s)
            targets.append(float(clock))
    timed = rows[(rows["outcome"] == "failed") & rows["elapsed_s"].notna() & (rows["count"] > 0)]
    times = timed["elapsed_s"]
    if absolute:
        uncut = [starts[line.entries[at][0].name] for at in timed["entry_index"]]
        times = times + timed["period_start_s"].where(timed["period_start_s"].notna(), uncut)
    for at, median in medians(times, totals(timed), timed["entry_index"]).items():
        targets[at] = round(median, 9)
    return tuple(targets)


def _strays(line: Line, log: Log) -> tuple[str, ...]:
    strays = stray_rows(log, line)
    if strays.empty:
        return ()
    pairs = strays[["test", "period"]].drop_duplicates().itertuples(index=False)
    names = [f"{test} in {period}" if isinstance(period, str) else test for test, period in pairs]
    return (
        f"Left out {count_of(int(strays['copies'].sum()), 'row')} of the log, as the catalogue has "
        f"no such test or period: {list_some(names)}.",
    )
