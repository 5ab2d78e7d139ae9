"""Finds earlier deliveries by name or content. Disposable: it is rebuilt from the ledger."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from relplan.records.ledger.store import Delivery, Journal, deliveries_of

_TABLES = """
CREATE TABLE IF NOT EXISTS files (number INTEGER PRIMARY KEY, name, sha256, identity, record);
CREATE INDEX IF NOT EXISTS by_name ON files (name);
CREATE INDEX IF NOT EXISTS by_bytes ON files (sha256, name);
CREATE INDEX IF NOT EXISTS by_identity ON files (identity);
CREATE TABLE IF NOT EXISTS covered (sha256);
"""


class FileIndex:
    """Additions are seen at once, and kept only by `save`. Answers run from the newest back."""

    def __init__(self, database: sqlite3.Connection, journal: Journal) -> None:
        self._database = database
        database.executescript(_TABLES)
        covered = database.execute("SELECT sha256 FROM covered").fetchone()
        done = next((entry.entry for entry in journal.entries if (entry.sha256,) == covered), 0)
        if not done:
            database.execute("DELETE FROM files")
        for entry in journal.entries[done:]:
            for delivery in deliveries_of(journal, entry):
                self.add(delivery)
        if done < len(journal.entries):
            self.save(journal)

    def add(self, delivery: Delivery) -> None:
        fields = delivery.number, delivery.name, delivery.sha256, _identity(delivery)
        self._database.execute(
            "REPLACE INTO files VALUES (?, ?, ?, ?, ?)", (*fields, json.dumps(vars(delivery)))
        )

    def with_bytes(self, sha256: str, name: str) -> Iterator[Delivery]:
        """The deliveries of these very bytes under this very name."""
        return self._find("sha256 = ? AND name = ? ORDER BY number DESC", sha256, name)

    def like(self, delivery: Delivery) -> Iterator[Delivery]:
        """The files taken with the same content, owner and fields from their path."""
        return self._find("identity = ? ORDER BY number DESC", _identity(delivery))

    def taken_as(self, name: str) -> Iterator[Delivery]:
        """The files taken under this name."""
        return self._find("name = ? AND identity NOT NULL ORDER BY number DESC", name)

    def save(self, journal: Journal) -> None:
        """Keep what was added, as the index of this journal."""
        self._database.execute("DELETE FROM covered")
        self._database.execute("INSERT INTO covered VALUES (?)", (journal.entries[-1].sha256,))
        self._database.commit()

    def _find(self, condition: str, *values: str | None) -> Iterator[Delivery]:
        rows = self._database.execute(f"SELECT record FROM files WHERE {condition}", values)
        return (Delivery(**json.loads(record)) for (record,) in rows)


@contextmanager
def open_file_index(state: Path, journal: Journal) -> Iterator[FileIndex]:
    """The index of a journal. One that fails is thrown away, and its failure is the disk's."""
    state.mkdir(parents=True, exist_ok=True)
    path = state / "files-1.sqlite"
    try:
        with closing(sqlite3.connect(path)) as database:
            FileIndex(database, journal)
    except sqlite3.DatabaseError:
        path.unlink(missing_ok=True)
    try:
        with closing(sqlite3.connect(path)) as database:
            yield FileIndex(database, journal)
    except sqlite3.DatabaseError as error:
        path.unlink(missing_ok=True)
        raise OSError(f"{path}: {error}") from None


def _identity(delivery: Delivery) -> str | None:
    if delivery.refusal is not None:
        return None
    return f"{delivery.content_sha256} {delivery.owner or ''}/{delivery.from_path}"
