"""The ledger's record of what it has taken from each database."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import PurePosixPath

from relplan.frozen import Frozen
from relplan.records.database import Mark
from relplan.records.ledger.store.journal import Journal
from relplan.records.ledger.store.layout import FORMAT, read_json
from relplan.records.ledger.store.staging import PendingEntry

_FOLDER = "sources"


class Pull(Frozen):
    """One delivery of a source's rows. docs/ledger.md explains the fields."""

    format: int = FORMAT
    source: str
    delivery: int
    rows: int
    columns: tuple[str, ...]
    growing_column: str
    through: Mark


@dataclass
class Span:
    """The values of the growing column that one chunk first covered, and all pulls within them."""

    after: Mark | None
    through: Mark
    opened: datetime
    pulls: list[Pull] = field(default_factory=list)

    @property
    def rows(self) -> int:
        return sum(pull.rows for pull in self.pulls)


def add_pull(pending: PendingEntry, pull: Pull) -> None:
    pending.new_file(f"{_FOLDER}/{pull.source}", "json").write_bytes(pull.to_json().encode())


def read_pulls(journal: Journal, source: str) -> dict[int, Pull]:
    """A source's pulls by their entries, oldest first."""
    pulls = {}
    for file in journal.files_in(f"{_FOLDER}/{source}"):
        path = journal.checked_path(file)
        entry = int(PurePosixPath(file.path).stem)
        pulls[entry] = Pull.model_validate(read_json(path.read_bytes(), path))
    return pulls


def spans_of(journal: Journal, pulls: dict[int, Pull]) -> list[Span]:
    """The spans in order. Each begins where the one before it ends."""
    spans: dict[Mark, Span] = {}
    for entry, pull in pulls.items():
        if pull.through not in spans:
            after = next(reversed(spans), None)
            spans[pull.through] = Span(after, pull.through, journal.entries[entry - 1].time)
        spans[pull.through].pulls.append(pull)
    return list(spans.values())
