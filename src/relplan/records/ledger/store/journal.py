"""The journal: one entry for each change to the ledger, listing the files that it added."""

import hashlib
import os
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Literal

from pydantic import Field

from relplan.frozen import Frozen
from relplan.records.ledger.store.chain import CHANGED, MISSING, Link, read_chain
from relplan.records.ledger.store.layout import JOURNAL, MARKER, Problem, read_marker, require_sound


class StoredFile(Frozen):
    """A file that an entry added, by its path within the ledger."""

    path: str
    size: int
    sha256: str

    def problem(self, ledger: Path, *, thorough: bool) -> Problem | None:
        """What is wrong with the file, going by its size, or if `thorough` by its hash."""
        try:
            # Every night asks this of every file, and a Path would triple the time.
            size = os.stat(f"{ledger}/{self.path}").st_size  # noqa: PTH116
        except (FileNotFoundError, NotADirectoryError):
            return Problem(file=self.path, problem=MISSING)
        if size != self.size or (thorough and sha256_of(ledger / self.path) != self.sha256):
            return Problem(file=self.path, problem=CHANGED)
        return None


class Entry(Link):
    """One change to the ledger. docs/ledger.md explains the fields."""

    time: datetime
    action: Literal["ingest", "retract"]
    reason: str | None = None
    last_delivery: int
    taken: int = 0
    refused: tuple[int, ...] = ()
    settled: tuple[int, ...] = ()
    retracts: tuple[int, ...] = ()
    rows: dict[str, int] = Field(default_factory=dict)
    replaces: tuple[str, ...] = ()
    files: tuple[StoredFile, ...] = ()


@dataclass(frozen=True)
class Journal:
    """A ledger's entries, oldest first, and the state that follows from them."""

    ledger: Path
    entries: tuple[Entry, ...]

    @property
    def head(self) -> Entry | None:
        return self.entries[-1] if self.entries else None

    @property
    def last_delivery(self) -> int:
        return self.head.last_delivery if self.head else 0

    @cached_property
    def retracted(self) -> dict[int, Entry]:
        """The withdrawn deliveries, each with the entry that withdrew it."""
        return {number: entry for entry in self.entries for number in entry.retracts}

    @cached_property
    def refused(self) -> dict[int, int]:
        """The deliveries that stand refused, each with the entry that last refused it."""
        refused: dict[int, int] = {}
        for entry in self.entries:
            for number in entry.settled + entry.retracts:
                refused.pop(number, None)
            refused.update(dict.fromkeys(entry.refused, entry.entry))
        return refused

    @cached_property
    def _folders(self) -> dict[str, list[StoredFile]]:
        replaced = {path for entry in self.entries for path in entry.replaces}
        folders: dict[str, list[StoredFile]] = {}
        for entry in self.entries:
            for file in entry.files:
                if file.path not in replaced:
                    folders.setdefault(file.path.rpartition("/")[0], []).append(file)
        return folders

    def files_in(self, folder: str) -> list[StoredFile]:
        """A folder's files that no later entry replaced, oldest first."""
        return self._folders.get(folder, [])

    def folders_under(self, top: str) -> list[str]:
        """The folders below a top one that hold such files, relative to it."""
        return sorted(name[len(top) + 1 :] for name in self._folders if name.startswith(f"{top}/"))

    def checked_path(self, file: StoredFile) -> Path:
        """Where a file lies, once its hash has been checked."""
        problem = file.problem(self.ledger, thorough=True)
        require_sound(self.ledger, [problem] if problem else [])
        return self.ledger / file.path


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_entries(ledger: Path) -> tuple[list[Entry], list[Problem]]:
    """The sound entries, and what is wrong with the journal or the ledger's marker."""
    marked = read_marker(ledger) == "ledger"
    entries, found = read_chain(ledger / JOURNAL, Entry)
    problems = [Problem(file=f"{JOURNAL}/{each.file}", problem=each.problem) for each in found]
    if (ledger / MARKER).exists() and not marked:
        problems.append(Problem(file=MARKER, problem=CHANGED))
    elif entries and not marked:
        problems.append(Problem(file=MARKER, problem=MISSING))
    return entries, problems


def read_journal(ledger: Path) -> Journal:
    """The journal, which must be sound. A ledger that doesn't exist yet has no entries."""
    entries, problems = read_entries(ledger)
    require_sound(ledger, problems)
    return Journal(ledger, tuple(entries))
