"""Rows that the ledger keeps outside its streams: waiting, repeated and rejected ones."""

import json
from collections.abc import Iterator, Sequence

import pyarrow as pa
import pyarrow.parquet as pq

from relplan.records.ledger.store.deliveries import Delivery
from relplan.records.ledger.store.journal import Journal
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


def read_waiting(journal: Journal, pool: Stream) -> pa.Table:
    """The rows that wait now, in the order of delivery."""
    tables = list(_read(journal, f"waiting/{pool.folder}", waiting_schema(pool.kind)))
    rows = join_tables(tables, waiting_schema(pool.kind))
    return rows.sort_by([("delivery", "ascending"), ("line", "ascending")])


def add_waiting(pending: PendingEntry, pool: Stream, rows: pa.Table) -> None:
    if rows.num_rows:
        write_table(rows, pending.new_file(f"waiting/{pool.folder}"))


def replace_waiting(pending: PendingEntry, pool: Stream, rows: pa.Table) -> None:
    """Make these rows, even none, all that wait in a pool."""
    folder = f"waiting/{pool.folder}"
    pending.replaces += [file.path for file in pending.journal.files_in(folder)]
    write_table(rows.select(waiting_schema(pool.kind).names), pending.new_file(folder))


def read_repeats(journal: Journal, pool: Stream) -> Iterator[pa.Table]:
    """The rows that repeated earlier ones, from the files still in force, oldest first."""
    for rows in _read(journal, f"repeats/{pool.folder}", repeats_schema(pool.kind)):
        yield split_by_delivery(rows, list(journal.retracted))[1]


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


def _read(journal: Journal, folder: str, schema: pa.Schema) -> Iterator[pa.Table]:
    for file in journal.files_in(folder):
        yield read_rows(pq.ParquetFile(journal.checked_path(file)), schema)
