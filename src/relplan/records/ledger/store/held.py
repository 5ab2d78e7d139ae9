"""Rows that the ledger keeps outside its streams: waiting, repeated and rejected ones."""

import json
from collections.abc import Iterator, Sequence

import pyarrow as pa
import pyarrow.parquet as pq

from relplan.records import limits
from relplan.records.ledger.store.deliveries import Delivery
from relplan.records.ledger.store.journal import Journal, StoredFile
from relplan.records.ledger.store.layout import Stream
from relplan.records.ledger.store.schemas import (
    REJECTED,
    join_tables,
    read_rows,
    repeats_schema,
    waiting_schema,
    write_table,
)
from relplan.records.ledger.store.staging import PendingEntry
from relplan.records.ledger.store.streams import split_by_delivery
from relplan.records.table import Rejection


def waiting_pools(journal: Journal) -> list[Stream]:
    """The pools in which rows have ever waited."""
    return [Stream.at(folder) for folder in journal.folders_under("waiting")]


def read_waiting(journal: Journal, pool: Stream) -> Iterator[tuple[list[StoredFile], pa.Table]]:
    """The rows that wait now, with the files that hold them, in parts that fit in memory.

    Each part is in the order of delivery.
    """
    files, schema = journal.files_in(f"waiting/{pool.folder}"), waiting_schema(pool.kind)
    first, tables = 0, []
    for last, rows in enumerate(_read(journal, files, schema), 1):
        tables.append(rows)
        if last == len(files) or sum(map(len, tables)) >= limits.CHUNK_ROWS / 2:
            rows, tables = join_tables(tables, schema), []
            rows = rows.sort_by([("delivery", "ascending"), ("line", "ascending")])
            yield files[first:last], rows
            first = last


def add_waiting(pending: PendingEntry, pool: Stream, rows: pa.Table) -> None:
    if rows.num_rows:
        write_table(rows, pending.new_file(f"waiting/{pool.folder}"))


def replace_waiting(
    pending: PendingEntry, pool: Stream, files: list[StoredFile], rows: pa.Table
) -> None:
    """Let these rows, even none, wait in place of those in some files."""
    pending.replaces += [file.path for file in files]
    path = pending.new_file(f"waiting/{pool.folder}")
    write_table(rows.select(waiting_schema(pool.kind).names), path)


def repeats_files(journal: Journal, pool: Stream) -> list[StoredFile]:
    """The files of rows that repeated earlier ones, oldest first."""
    return journal.files_in(f"repeats/{pool.folder}")


def read_repeats(journal: Journal, pool: Stream, file: StoredFile) -> pa.Table:
    """The rows in one of those files, less those of retracted deliveries."""
    (rows,) = _read(journal, [file], repeats_schema(pool.kind))
    return split_by_delivery(rows, list(journal.retracted))[1]


def add_repeats(pending: PendingEntry, pool: Stream, rows: pa.Table) -> None:
    write_table(rows, pending.new_file(f"repeats/{pool.folder}"))


def read_rejected(journal: Journal) -> Iterator[pa.Table]:
    """The bad cells of the files in force, as each was last read; the newest entry's first."""
    obsolete = list(journal.retracted)
    for entry in reversed(journal.entries):
        for file in entry.files:
            if file.path.startswith("rejected/"):
                rows = pq.ParquetFile(journal.checked_path(file)).read()
                yield split_by_delivery(rows, obsolete)[1]
        obsolete += entry.settled


def add_rejected(pending: PendingEntry, files: list[tuple[Delivery, Sequence[Rejection]]]) -> None:
    cells = [
        {
            "source": delivery.name,
            "line": rejection.row,
            "delivery": delivery.number,
            "entry": pending.number,
            "column": rejection.column,
            "value": rejection.value,
            "reason": rejection.reason,
            "row": json.dumps(rejection.cells, ensure_ascii=False),
        }
        for delivery, rejections in files
        for rejection in rejections
    ]
    if cells:
        write_table(pa.Table.from_pylist(cells, REJECTED), pending.new_file("rejected"))


def _read(journal: Journal, files: list[StoredFile], schema: pa.Schema) -> Iterator[pa.Table]:
    for file in files:
        yield read_rows(pq.ParquetFile(journal.checked_path(file)), schema)
