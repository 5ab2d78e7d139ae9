"""Joins reductions into one log, in which units with the same visits are kept once."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
import pyarrow as pa

from relplan.errors import InputError
from relplan.testplan.evidence import Places
from relplan.testplan.log import Log
from relplan.testplan.reduction.keys import DAY_US, NO_TIME, groups, hashed, ranks_within
from relplan.testplan.reduction.stored import Reduction

MOST_ROWS = 30_000_000
"""The most rows that a log may have left after it is reduced."""

Clock = Callable[[pd.DataFrame], pd.DataFrame]
"""Replaces the wrong `time` in a table that also has `unit`, `batch` and `clock_ahead`."""


def merge_reductions(reductions: Iterable[Reduction], set_clock: Clock) -> Log:
    """The log of all these stretches. One unit's visits may lie in any of them."""
    joined = _joined(reductions)
    if joined is None:
        return Log(pd.DataFrame({"test": [], "outcome": []}))
    visits = _with_set_clock(joined.visits.to_pandas(), set_clock)
    members, copies = _alike(visits)
    values = None
    if len(joined.values):
        values = joined.values.sort_by("position").to_pandas()
        own = visits.iloc[values.pop("visit")]
        values = values.assign(batch=own["batch"].array, time=_as_times(own["first_time"]))
    shown = np.flatnonzero(copies)
    rows = _rows_of(visits.iloc[shown].assign(copies=copies[shown]), joined.rows)
    del joined
    pa.default_memory_pool().release_unused()
    return Log._reduced(rows, members, values)


def _joined(reductions: Iterable[Reduction]) -> Reduction | None:
    """The reductions end to end, with their visits and patterns numbered through."""
    parts, patterns, visits, rows = [], 0, 0, 0
    for part in reductions:
        parts.append(
            Reduction(
                _raised(part.visits, "pattern", patterns),
                _raised(part.rows, "pattern", patterns),
                _raised(part.values, "visit", visits),
            )
        )
        patterns += part.rows["pattern"][-1].as_py() + 1
        visits, rows = visits + len(part.visits), rows + len(part.rows)
        if max(rows, visits) > MOST_ROWS:
            raise InputError(
                f"The log has more than {MOST_ROWS:,} rows even with its equal boards kept once, "
                "which is the limit. Use its latest part, or divide it into several products."
            )
    tables = (pa.concat_tables(own, promote_options="default") for own in zip(*parts, strict=True))
    return Reduction._make(tables) if parts else None


def _raised(table: pa.Table, column: str, by: int) -> pa.Table:
    raised = pa.array(table[column].to_numpy() + by)
    return table.set_column(table.column_names.index(column), column, raised)


def _as_times(microseconds: "pd.Series | Places") -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.asarray(microseconds).view("datetime64[us]"), tz="UTC")


def _with_set_clock(visits: pd.DataFrame, set_clock: Clock) -> pd.DataFrame:
    """A visit lies within one day, so either all of its times are wrong, or none."""
    order = np.argsort(np.append(visits["first_position"], visits["last_position"]), kind="stable")
    times = np.append(visits["first_time"], visits["last_time"])
    ends = visits[["unit", "batch", "clock_ahead"]].iloc[order % len(visits)]
    ends = set_clock(ends.reset_index(drop=True).assign(time=_as_times(times[order])))
    times[order] = ends["time"].dt.tz_localize(None).to_numpy("datetime64[us]").view(np.int64)
    first = times[: len(visits)]
    kept = first == visits["first_time"].to_numpy()
    return visits.assign(first_time=first, last_time=np.where(kept, visits["last_time"], first))


def _alike(visits: pd.DataFrame) -> tuple[pd.DataFrame, Places]:
    """The log's members, and for how many units each visit stands: 0 if another stands for it."""
    unit, names = pd.factorize(visits["unit"])
    unnamed = unit < 0
    unit[unnamed] = len(names) + np.arange(unnamed.sum())
    times, positions = visits["first_time"].to_numpy(), visits["first_position"].to_numpy()
    order, sizes = np.lexsort([positions, times, unit]), np.bincount(unit)
    starts = np.cumsum(sizes) - sizes
    keys = visits["pattern"].to_numpy()[order], times[order] // DAY_US
    course = np.add.reduceat(hashed([*keys, ranks_within(starts, len(order))], len(order)), starts)
    # The time between its visits tells a retry from a retest, so such a unit stands alone.
    alone = (sizes > 1) & (np.bincount(unit, visits["troubled"]) > 0)
    alone[len(names) :] = True
    kind = groups(course, np.where(alone, np.arange(len(sizes)), -1))
    began, placed = times[order[starts]], np.minimum.reduceat(positions[order], starts)
    by_start = np.lexsort([placed, began, kind])
    counts = np.bincount(kind)
    earliest = by_start[np.cumsum(counts) - counts]
    copies = np.zeros(len(sizes), np.intp)
    copies[earliest] = counts
    like = earliest[kind[: len(names)]]
    members = pd.DataFrame(
        {
            "unit": names,
            "like": names[like],
            "later": (began[: len(names)] - began[like]).view("timedelta64[us]"),
            "position": placed[: len(names)],
        }
    )
    return members.sort_values("position", kind="stable", ignore_index=True), copies[unit]


def _rows_of(visits: pd.DataFrame, patterns: pa.Table) -> pd.DataFrame:
    """Each visit's rows: those of its pattern, moved to its own times and positions."""
    sizes = np.bincount(patterns["pattern"].to_numpy())
    starts, pattern = np.cumsum(sizes) - sizes, visits["pattern"].to_numpy()
    lengths = sizes[pattern]
    visit = np.repeat(np.arange(len(visits)), lengths)
    source = starts[pattern][visit] + ranks_within(np.cumsum(lengths) - lengths, len(visit))

    def moved(name: str) -> Places:
        column = patterns[name].cast(pa.int64()).fill_null(NO_TIME).to_numpy()
        least = np.minimum.reduceat(column, starts)[pattern]
        span = np.maximum.reduceat(column, starts)[pattern] - least
        first, last = visits[f"first_{name}"].to_numpy(), visits[f"last_{name}"].to_numpy()
        scale = (last - first) / np.maximum(span, 1)
        return first[visit] + np.rint((column[source] - least[visit]) * scale[visit]).astype(int)

    order = np.argsort(moved("position"), kind="stable")
    times, visit = moved("time")[order], visit[order]
    rows = patterns.drop_columns(["pattern", "position", "time"]).take(source[order]).to_pandas()
    return rows.assign(
        unit=visits["unit"].array.take(visit),
        batch=visits["batch"].array.take(visit),
        time=_as_times(times),
        copies=rows["copies"] * visits["copies"].to_numpy()[visit],
    )
