"""Letting rows into their streams if their names are known."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relplan.records.columns import CODED, TEXT, blanks, whole
from relplan.records.ledger.ingest.routing import Routes
from relplan.records.ledger.ingest.settings import Product
from relplan.records.ledger.store import PendingEntry, Stream, add_segment, by_stream
from relplan.records.values import is_given


@dataclass(frozen=True)
class Admission:
    """The rows that may enter, and the others with the column whose name each `awaits`."""

    entering: pa.Table
    waiting: pa.Table


def admit(rows: pa.Table, pool: Stream, routes: Routes) -> Admission:
    """Sort a pool's rows by the names known now. Results that enter get their period's start."""
    awaits = np.full(rows.num_rows, -1, np.int8)
    columns = ["test", "period", "study"]
    if pool.kind == "results":
        product = routes.products[str(pool.name)]
        periods = _positions(rows["period"], list(product.periods))
        awaits[~_in_catalogue(rows["test"], periods, product)] = columns.index("test")
        awaits[periods < 0] = columns.index("period")
    elif pool.kind == "life":
        awaits[_positions(rows["study"], list(routes.studies)) < 0] = columns.index("study")
    known = awaits < 0
    waiting = choose(rows, ~known)
    waiting = waiting.append_column("awaits", pa.array(columns, TEXT).take(awaits[~known]))
    if pool.kind == "results":
        rows = rows.append_column("period_start_s", _period_starts(rows["time"], periods, product))
    return Admission(choose(rows, known), waiting)


def choose(rows: pa.Table, chosen: np.ndarray) -> pa.Table:
    """The chosen rows, without a copy where that is all of them or none."""
    if chosen.all() or not chosen.any():
        return rows[: np.count_nonzero(chosen)]
    return rows.filter(chosen)


def enter(pending: PendingEntry, pool: Stream, rows: pa.Table) -> None:
    """Add a segment to each stream that gains rows."""
    for stream, segment in by_stream(rows, pool).items():
        add_segment(pending, stream, segment)


def _positions(column: pa.ChunkedArray, names: list[str]) -> np.ndarray:
    """Where each value stands among the names, or -1."""
    if column.type == CODED and len(column) and not column.null_count:
        coded = whole(column)
        return _positions(coded.dictionary, names)[coded.indices.to_numpy()]
    return pc.index_in(column, pa.array(names, TEXT)).fill_null(-1).to_numpy()


def _in_catalogue(tests: pa.ChunkedArray, periods: np.ndarray, product: Product) -> np.ndarray:
    names = {test: at for at, test in enumerate(dict(product.tests))}
    places = {period: at for at, period in enumerate(product.periods)}
    # The extra last row and column answer for position -1.
    listed = np.zeros((len(names) + 1, len(places) + 1), bool)
    for test, period in product.tests:
        listed[names[test], slice(None) if period is None else places.get(period, -1)] = True
    return listed[_positions(tests, list(names)), periods]


def _period_starts(times: pa.ChunkedArray, periods: np.ndarray, product: Product) -> pa.Array:
    """By the starts in force at each row's time; the latest for a row with no time."""
    eras = sorted(product.period_starts, key=lambda era: (era.since is not None, era.since or 0))
    starts = np.full((max(len(eras), 1), len(product.periods) + 1), np.nan)
    for at, era in enumerate(eras):
        starts[at, :-1] = [era.starts.get(period, np.nan) for period in product.periods]
    era_of: int | np.ndarray = len(starts) - 1
    if len(eras) > 1:
        changes = pa.array([era.since for era in eras[1:]], times.type).cast(pa.int64())
        moments = times.cast(pa.int64()).fill_null(0).to_numpy()
        dated = np.searchsorted(changes.fill_null(-(1 << 63)).to_numpy(), moments, "right")
        era_of = np.where(is_given(times), dated, era_of)
    if np.isnan(starts).all():
        return blanks(len(periods), pa.float64())
    return pa.array(starts[era_of, periods], from_pandas=True)
