"""The ledger's record of each delivered file."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime

import pyarrow as pa
import pyarrow.parquet as pq

from relplan.records.ledger.store.journal import Entry, Journal
from relplan.records.ledger.store.layout import Stream, numbered
from relplan.records.ledger.store.schemas import read_rows, stream_schema, write_table
from relplan.records.ledger.store.staging import PendingEntry
from relplan.records.ledger.store.streams import split_by_delivery
from relplan.records.ledger.summary import DeliveredFile, KindName, RefusedFile

_FOLDER = "deliveries"
_SCHEMA = pa.schema(
    {
        **dict.fromkeys(("number", "entry", "size", "grew_from"), pa.int64()),
        **dict.fromkeys(("name", "sha256", "content_sha256", "original"), pa.string()),
        **dict.fromkeys(("refusal", "kind", "owner", "from_path"), pa.string()),
        **dict.fromkeys(("last_line", "entered", "waiting", "repeated", "rejected"), pa.int64()),
    }
)


@dataclass
class Delivery:
    """One row of `deliveries/`. docs/ledger.md explains the fields."""

    number: int
    entry: int
    size: int
    name: str
    sha256: str
    content_sha256: str
    original: str
    refusal: str | None = None
    kind: KindName | None = None
    owner: str | None = None
    from_path: str = "{}"
    grew_from: int | None = None
    last_line: int = 0
    entered: int = 0
    waiting: int = 0
    repeated: int = 0
    rejected: int = 0

    @property
    def id(self) -> str:
        return delivery_id(self.number)

    def as_refused(self) -> RefusedFile:
        return RefusedFile(id=self.id, name=self.name, reason=self.refusal)

    def as_taken(self, time: datetime, retracted: bool = False) -> DeliveredFile:
        return DeliveredFile(
            id=self.id,
            entry=entry_id(self.entry),
            name=self.name,
            time=time,
            kind=self.kind,
            product=self.owner if self.kind == "results" else None,
            entered=self.entered,
            waiting=self.waiting,
            repeated=self.repeated,
            rejected=self.rejected,
            retracted=retracted,
        )


def delivery_id(number: int) -> str:
    return f"D{number}"


def entry_id(number: int) -> str:
    return f"E{number}"


def add_deliveries(pending: PendingEntry, deliveries: list[Delivery]) -> None:
    if deliveries:
        table = pa.Table.from_pylist([vars(delivery) for delivery in deliveries], _SCHEMA)
        write_table(table, pending.new_file(_FOLDER))


def deliveries_of(journal: Journal, entry: Entry) -> list[Delivery]:
    """The files that an entry took or refused."""
    return [
        Delivery(**fields)
        for file in entry.files
        if file.path == numbered(_FOLDER, entry.entry)
        for fields in pq.ParquetFile(journal.checked_path(file)).read().to_pylist()
    ]


def find_deliveries(journal: Journal, numbers: Iterable[int]) -> list[Delivery]:
    """The newest record of each of those deliveries, from only the entries that hold one."""
    wanted = set(numbers)
    lasts = [entry.last_delivery for entry in journal.entries]
    first_held_by = {bisect_left(lasts, number) + 1 for number in wanted}
    found = {
        delivery.number: delivery
        for entry in journal.entries
        if entry.entry in first_held_by or not wanted.isdisjoint(entry.settled)
        for delivery in deliveries_of(journal, entry)
        if delivery.number in wanted
    }
    return [found[number] for number in sorted(found)]


def read_entered(journal: Journal, stream: Stream, numbers: list[int]) -> Iterator[pa.Table]:
    """Some deliveries' rows in a stream. Of a segment with none, only one column is read."""
    for file in journal.files_in(stream.folder):
        if file.path.endswith(".parquet"):
            segment = pq.ParquetFile(journal.checked_path(file))
            if split_by_delivery(segment.read(["delivery"]), numbers)[0].num_rows:
                yield split_by_delivery(read_rows(segment, stream_schema(stream.kind)), numbers)[0]
