"""What a ledger holds, in brief: the part of `status` and of the report on data received."""

from datetime import datetime
from typing import Literal

from relplan.frozen import Frozen
from relplan.wording import count_of

KindName = Literal["results", "life", "measurements"]


class StreamRows(Frozen):
    """A number of rows of one product's results, one study's life data, or the measurements."""

    kind: KindName
    name: str | None
    rows: int

    @property
    def folder(self) -> str:
        """Where the stream lies within the ledger."""
        return self.kind if self.name is None else f"{self.kind}/{self.name}"


class DeliveredFile(Frozen):
    """A file that was taken from the inbox, with its counts on the night that it was read."""

    id: str
    entry: str
    name: str
    time: datetime
    kind: KindName
    product: str | None
    entered: int
    waiting: int
    repeated: int
    rejected: int
    retracted: bool = False


class RefusedFile(Frozen):
    """A file that couldn't be read, and is kept whole."""

    id: str
    name: str
    reason: str


class RetractedFile(Frozen):
    """A delivered file that was withdrawn."""

    id: str
    name: str
    time: datetime
    reason: str


class QuarantinedRow(Frozen):
    """A row that was rejected, or that waits for a name."""

    id: str
    file: str
    line: int
    column: str
    value: str
    reason: str


class LedgerSummary(Frozen):
    """Lists run from the newest file back and are capped; the totals beside them are not."""

    entries: int = 0
    newest_delivery: datetime | None = None
    streams: tuple[StreamRows, ...] = ()
    deliveries: tuple[DeliveredFile, ...] = ()
    deliveries_total: int = 0
    retracted: tuple[RetractedFile, ...] = ()
    retracted_total: int = 0
    refused: tuple[RefusedFile, ...] = ()
    refused_total: int = 0
    rejected: tuple[QuarantinedRow, ...] = ()
    rejected_total: int = 0
    waiting: tuple[QuarantinedRow, ...] = ()
    waiting_total: int = 0

    def summary(self) -> str:
        """One plain sentence."""
        rows = count_of(sum(stream.rows for stream in self.streams), "row")
        return (
            f"The ledger holds {rows} from {count_of(self.deliveries_total, 'file')}; "
            f"{count_of(self.waiting_total, 'row')} waiting, {self.rejected_total:,} rejected, "
            f"{count_of(self.refused_total, 'file')} refused and "
            f"{self.retracted_total:,} retracted."
        )
