"""Reduces one stretch of a log to its visits, and the rows of their patterns."""

import numpy as np
import pandas as pd
import pyarrow as pa

from relplan.testplan.evidence import Flags, Floats, Places, long_waits, running_order
from relplan.testplan.reduction.keys import (
    DAY_US,
    NO_TIME,
    Hashes,
    firsts,
    groups,
    hashed,
    ranks_within,
)
from relplan.testplan.reduction.stored import Reduction
from relplan.testplan.reduction.stretch import NUMBERS, TEXTS, Stretch
from relplan.testplan.reduction.values import sum_values

_TIME = pa.timestamp("us", "UTC")
# With this many rows to a test, rows that name no unit are many boards, not one board's retries.
_MANY_BOARDS = 20


def reduce_rows(table: pa.Table, positions: Places) -> Reduction:
    """Reduce one or more rows of results.

    Args:
        table: They have a results file's columns, and may have `period_start_s` and `clock_ahead`.
        positions: Each row's place in the whole log.
    """
    stretch = Stretch(table)
    unit, batch, times = stretch.texts["unit"], stretch.texts["batch"], stretch.times
    ahead = stretch.filled("clock_ahead", 0)
    visit = groups(unit.codes, batch.codes, times // DAY_US, ahead)
    heads = firsts(visit)
    seconds = np.where(times == NO_TIME, np.nan, times / 1e6)
    order = running_order(stretch.floats("attempt"), seconds, visit)
    starts = np.append(0, np.cumsum(np.bincount(visit))[:-1])
    waited = _waits_after_failures(stretch, seconds, visit, order)
    results = _results(stretch)
    runs = hashed([results[order], waited[order], ranks_within(starts, len(order))], len(order))
    spans = {
        f"{end}_{name}": extreme.reduceat(column[order], starts)
        for name, column in (("time", times), ("position", positions))
        for end, extreme in (("first", np.minimum), ("last", np.maximum))
    }
    lot = groups(batch.codes[heads], times[heads] // DAY_US, ahead[heads])
    instant = spans["first_time"] == spans["last_time"]
    pattern = groups(np.add.reduceat(runs, starts), lot, instant, unit.blank[heads])
    troubled = np.zeros(len(heads), bool)
    troubled[visit[stretch.failed | stretch.texts["outcome"].is_("error")]] = True
    visits = {
        "unit": unit.text(heads),
        "batch": batch.text(heads),
        "clock_ahead": ahead[heads] > 0,
        "pattern": pattern,
        "troubled": troubled,
    }

    shown = np.zeros(len(heads), bool)
    shown[firsts(pattern)] = True
    copies = _copies(stretch, order[shown[visit[order]]], visit, results)
    kept = np.flatnonzero(copies)
    kept = kept[np.argsort(pattern[visit[kept]], kind="stable")]
    rows = {
        "pattern": pattern[visit[kept]],
        "position": positions[kept],
        "time": pa.array(times[kept], _TIME, mask=times[kept] == NO_TIME),
        "count": stretch.counts[kept],
        "copies": copies[kept],
        "waited": waited[kept],
        **{name: stretch.texts[name].text(kept) for name in TEXTS if name in stretch.texts},
        **{name: _numbers(stretch, name, kept) for name in NUMBERS if stretch.has(name)},
    }
    values = sum_values(stretch, visit, lot, positions)
    return Reduction(pa.table(visits | spans), pa.table(rows), values)


def _waits_after_failures(
    stretch: Stretch, seconds: Floats, visit: Places, order: Places
) -> np.ndarray:
    """For the run that follows a failure, 1 if the board waited long and 0 if not. Else -1."""
    at = np.flatnonzero(stretch.failed[order[:-1]])
    at = at[visit[order[at]] == visit[order[at + 1]]]
    waited = np.full(len(order), -1, np.int8)
    durations = stretch.floats("duration_s")
    waited[order[at + 1]] = long_waits(seconds, durations, order[at], order[at + 1])
    return waited


def _results(stretch: Stretch) -> Hashes:
    """All that tells one row's result from another's. Only a failure's time is part of that."""
    texts = (stretch.texts[name].codes for name in TEXTS[2:] if name in stretch.texts)
    given = (stretch.filled(name, -1) for name in ("count", "attempt") if stretch.has(name))
    results = hashed([stretch.entries, *texts, *given], len(stretch.table))
    at = np.flatnonzero(stretch.failed)
    times = (stretch.floats(name)[at] for name in ("elapsed_s", "period_start_s"))
    results[at] = hashed([results[at], *times], len(at))
    return results


def _copies(stretch: Stretch, shown: Places, visit: Places, results: Hashes) -> Places:
    """How many rows of its visit each row stands for. Equal passes that name no unit become one."""
    copies = np.zeros(len(visit), np.intp)
    copies[shown] = 1
    unnamed = shown[stretch.texts["unit"].blank[shown]]
    if len(unnamed):
        own = visit[unnamed]
        tests = np.bincount(own[firsts(groups(own, stretch.entries[unnamed]))])
        many: Flags = np.bincount(own) >= _MANY_BOARDS * tests
        passes = unnamed[many[own] & stretch.passed[unnamed]]
        alike = groups(visit[passes], results[passes])
        copies[passes] = 0
        copies[passes[firsts(alike)]] = np.bincount(alike)
    return copies


def _numbers(stretch: Stretch, column: str, kept: Places) -> Floats:
    """A row that stands for others takes its test's median times, so that those medians survive."""
    numbers = stretch.floats(column)
    if column == "duration_s":
        replaced = counted = stretch.passed | stretch.failed
    elif column == "elapsed_s":
        replaced, counted = ~stretch.failed, np.ones(len(numbers), bool)
    else:
        return numbers[kept]
    medians = pd.Series(numbers[counted]).groupby(stretch.entries[counted], sort=False).median()
    return np.where(replaced[kept], medians.reindex(stretch.entries[kept]), numbers[kept])
