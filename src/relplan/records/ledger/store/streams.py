"""A stream's folder: sealed segments of rows, which can be read without the rest of the ledger."""

import hashlib
from collections.abc import Collection, Container, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from relplan.errors import InputError
from relplan.records.clocks import after_delivery
from relplan.records.columns import TEXT
from relplan.records.ledger.store.chain import (
    CHANGED,
    MISSING,
    Link,
    append_link,
    link_paths,
    read_chain,
    read_link,
)
from relplan.records.ledger.store.journal import sha256_of
from relplan.records.ledger.store.layout import MARKER, Problem, Stream, read_marker, require_sound
from relplan.records.ledger.store.schemas import RECORD, read_rows, stream_schema, write_table
from relplan.records.ledger.store.staging import PendingEntry
from relplan.records.ledger.summary import KindName

_LINE_BITS = 32


class Seal(Link):
    """The hash of one segment, and the deliveries whose rows are withdrawn from then on.

    A segment is the Parquet file that one entry adds. Format 1 calls its hash `batch_sha256`.
    """

    batch_sha256: str
    retracts: tuple[int, ...] = ()


class Segment(NamedTuple):
    """A sealed segment, and all the deliveries that are withdrawn from its stream."""

    entry: int
    path: Path
    sha256: str
    retracted: frozenset[int]

    def read(self) -> bytes:
        """The file's bytes, checked against its seal."""
        data = self.path.read_bytes() if self.path.is_file() else None
        if data is None or hashlib.sha256(data).hexdigest() != self.sha256:
            problem = Problem(file=self.path.name, problem=MISSING if data is None else CHANGED)
            require_sound(self.path.parent, [problem])
        return data or b""


def read_stream(folder: Path, columns: Sequence[str] | None = None) -> pd.DataFrame:
    """A stream's rows in force, in the order of delivery and then of their lines.

    Each segment is checked against its seal. Naming only the columns needed saves memory.
    """
    schema = stream_schema(_kind_of(folder))
    wanted = list(dict.fromkeys(schema.names if columns is None else columns))
    if unknown := [name for name in wanted if name not in schema.names]:
        raise InputError(
            f"{folder} has no column {unknown[0]!r}. Its columns are {', '.join(schema.names)}."
        )
    needed = list(dict.fromkeys([*wanted, "delivery", "line"]))
    segments, places = [schema.empty_table().select(wanted)], [np.empty(0, np.int64)]
    for segment in read_segments(folder, needed):
        segments.append(segment.select(wanted))
        places.append(positions_of(segment))
    order = _delivery_order(places)
    pending = dict(zip(wanted, pa.concat_tables(segments).columns, strict=True))
    del segments, places
    # One column at a time, each freed as it goes, so that the rows are never held twice.
    frame = {}
    for name in list(pending):
        column = pending.pop(name)
        frame[name] = (column if order is None else column.take(order)).to_pandas()
        del column
        pa.default_memory_pool().release_unused()
    return pd.DataFrame(frame, copy=False)


def read_segments(
    folder: Path, columns: Sequence[str] | None = None, without: Container[int] = ()
) -> Iterator[pa.Table]:
    """Each segment's rows in force, oldest first, but for those of the entries `without`.

    `columns` must include `delivery`.
    """
    segments = sealed_segments(folder)
    schema = stream_schema(_kind_of(folder))
    for segment in (each for each in segments if each.entry not in without):
        rows = read_rows(pq.ParquetFile(pa.BufferReader(segment.read())), schema, columns)
        yield split_by_delivery(rows, list(segment.retracted))[1]


def sealed_segments(folder: Path) -> list[Segment]:
    """A stream's segments, oldest first, once its seals have proved sound."""
    seals, problems = read_chain(folder, Seal)
    sealed = {path.stem for path in link_paths(folder)}
    problems += [
        Problem(file=f"{path.stem}.json", problem=MISSING)
        for path in sorted(folder.glob("[0-9]" * 8 + ".parquet"))
        if path.stem not in sealed
    ]
    require_sound(folder, list(dict.fromkeys(problems)))
    _kind_of(folder)
    retracted = frozenset(number for seal in seals for number in seal.retracts)
    return [
        Segment(seal.entry, folder / f"{seal.entry:08d}.parquet", seal.batch_sha256, retracted)
        for seal in seals
    ]


def rows_in_stretches(
    segment: bytes, columns: Sequence[str], retracted: Collection[int]
) -> Iterator[tuple[pa.Table, list[int]]]:
    """A segment of results in bounded memory: each stretch's rows in force, and all its deliveries.

    Text comes coded. `columns` must include `delivery`.
    """
    schema = stream_schema("results")
    stored = pq.read_schema(pa.BufferReader(segment)).names
    texts = [name for name in columns if name in stored and schema.field(name).type == TEXT]
    file = pq.ParquetFile(pa.BufferReader(segment), read_dictionary=texts)
    present = [name for name in columns if name in stored]
    for group in range(file.num_row_groups):
        rows = file.read_row_group(group, present, use_threads=False)
        deliveries = pc.unique(rows["delivery"]).to_pylist()
        yield split_by_delivery(rows, [n for n in deliveries if n in retracted])[1], deliveries


def positions_of(rows: pa.Table) -> np.ndarray:
    """A number for each row, which rises with its delivery and then with its line."""
    return rows["delivery"].to_numpy().astype(np.int64) << _LINE_BITS | rows["line"].to_numpy()


def delivery_at(position: int) -> int:
    """The delivery that one of the `positions_of` lies in."""
    return position >> _LINE_BITS


def split_by_delivery(rows: pa.Table, numbers: Sequence[int]) -> tuple[pa.Table, pa.Table]:
    """The rows of those deliveries, and the others."""
    if numbers:
        chosen = pc.is_in(rows["delivery"], pa.array(numbers, pa.int32()))
        if pc.any(chosen).as_py():
            return rows.filter(chosen), rows.filter(pc.invert(chosen))
    return rows.schema.empty_table(), rows


def add_segment(
    pending: PendingEntry,
    stream: Stream,
    rows: pa.Table,
    retracts: Sequence[int] = (),
    withdrawn: int = 0,
) -> None:
    """Add a segment and its seal to an entry. `withdrawn` counts the rows that `retracts` had."""
    previous = None
    if last := pending.last_link(stream.folder):
        previous = read_link(last, Seal)
        if previous is None:
            require_sound(last.parent, [Problem(file=last.name, problem=CHANGED)])
    path = pending.new_file(stream.folder)
    if stream.kind == "results" and "clock_ahead" not in rows.column_names:
        rows = rows.append_column("clock_ahead", [_after_delivery(pending, rows)])
    write_table(rows.select(stream_schema(stream.kind).names), path)
    seal = Seal(entry=pending.number, batch_sha256=sha256_of(path), retracts=tuple(retracts))
    pending.new_file(stream.folder, "json").write_bytes(append_link(seal, previous))
    pending.rows[stream.folder] = rows.num_rows - withdrawn


def _after_delivery(pending: PendingEntry, rows: pa.Table) -> np.ndarray:
    """Which rows are dated after the entry that read them. A stream is read without the journal."""
    ahead = np.zeros(len(rows), bool)
    for number in pc.unique(rows["entry"]).to_pylist():
        time = (
            pending.time if number == pending.number else pending.journal.entries[number - 1].time
        )
        if time is not None:
            ahead |= after_delivery(rows["time"], time) & (rows["entry"].to_numpy() == number)
    return ahead


def _kind_of(folder: Path) -> KindName:
    holds = read_marker(folder)
    for kind in RECORD:
        if kind == holds:
            return kind
    raise InputError(
        f"{folder} is not a stream of a ledger, as it has no sound {MARKER}. `relplan run` makes "
        "the folder of a new product or study; `dvc pull` fetches a ledger from its remote."
    )


def _delivery_order(places: list[np.ndarray]) -> np.ndarray | None:
    """The order to take rows in, or None if they are in it. Only late entrants upset it."""
    ends = [place for part in places if len(part) for place in (part[0], part[-1])]
    if ends == sorted(ends) and all((part[1:] >= part[:-1]).all() for part in places):
        return None
    return np.argsort(np.concatenate(places), kind="stable")


def by_stream(rows: pa.Table, pool: Stream) -> dict[Stream, pa.Table]:
    """A pool's rows under the streams that they belong to."""
    if pool.kind != "life":
        return {pool: rows} if rows.num_rows else {}
    return {
        Stream("life", study): rows.filter(pc.equal(rows["study"], study))
        for study in pc.unique(rows["study"]).to_pylist()
    }
