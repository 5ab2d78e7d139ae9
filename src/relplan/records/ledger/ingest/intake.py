"""What one ingest did."""

from typing import Literal

from relplan.frozen import Frozen
from relplan.records.ledger.summary import DeliveredFile, RefusedFile, StreamRows
from relplan.wording import count_of


class Duplicate(Frozen):
    """A file whose content had been delivered before."""

    name: str
    duplicates: str
    duplicates_id: str


class LeftFile(Frozen):
    """A file that stays in the inbox."""

    name: str
    cause: Literal["being written", "broken product", "unreadable"]
    reason: str


class FailedSource(Frozen):
    """A database that gave none of its new rows, or not all. The next run asks it again."""

    name: str
    reason: str


class Intake(Frozen):
    """The outcome of one ingest.

    `entry` is the newest entry that it made, if any. `waiting` counts all rows that wait now;
    the other counts are this ingest's own. `released` counts rows that had waited and now
    entered, `reread` names files that had been refused and now were read; both are in `added`.
    `warnings` puts everything that needs attention into sentences.
    """

    entry: str | None = None
    taken: tuple[DeliveredFile, ...] = ()
    added: tuple[StreamRows, ...] = ()
    duplicates: tuple[Duplicate, ...] = ()
    refused: tuple[RefusedFile, ...] = ()
    left: tuple[LeftFile, ...] = ()
    failed_sources: tuple[FailedSource, ...] = ()
    reread: tuple[str, ...] = ()
    repeated: int = 0
    rejected: int = 0
    waiting: int = 0
    released: int = 0
    warnings: tuple[str, ...] = ()

    def summary(self) -> str:
        """One plain sentence."""
        rows = sum(stream.rows for stream in self.added)
        opening = (
            f"Took {count_of(len(self.taken), 'file')} and added {count_of(rows, 'row')}"
            if self.taken or rows
            else "No new records"
        )
        details = [
            f"{count_of(number, noun)} {what}"
            for number, noun, what in (
                (self.released, "row", "released from quarantine"),
                (len(self.duplicates), "duplicate file", "counted once"),
                (self.repeated, "repeated row", "counted once"),
                (self.rejected, "row", "rejected"),
                (self.waiting, "row", "waiting"),
                (len(self.refused), "file", "refused"),
                (len(self.left), "file", "left in the inbox"),
                (len(self.failed_sources), "database", "not read"),
            )
            if number
        ]
        return "; ".join([opening, *details]) + "."
