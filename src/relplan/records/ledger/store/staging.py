"""Adding an entry to the ledger, whole or not at all.

An entry's files are written beside the ledger, flushed to disk, and moved in. Its journal file
moves last, and that commits it. While the journal file is still in the staging folder, it lists
exactly what an interrupted commit may have left in the ledger, so undoing one needs no guesswork
and no free space.

Several entries can be committed as one. Their journal files move in from the last to the first, so
the first commits them all.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from relplan.errors import RelplanError
from relplan.records.ledger.store.chain import append_link, link_paths, read_link
from relplan.records.ledger.store.journal import Entry, Journal, StoredFile, sha256_of
from relplan.records.ledger.store.layout import JOURNAL, numbered


class PendingEntry:
    """The entry that follows a journal's last, while its files are being written."""

    def __init__(self, journal: Journal, time: datetime | None = None) -> None:
        """`time` is needed only by an entry that takes files."""
        self.journal, self.time = journal, time
        self.rows: dict[str, int] = {}
        self.replaces: list[str] = []
        self._staging = staging_folder(journal.ledger)
        self._paths: list[str] = []
        self._staged: list[Entry] = []

    @property
    def number(self) -> int:
        return self._previous.entry + 1 if self._previous else 1

    @property
    def _previous(self) -> Entry | None:
        return self._staged[-1] if self._staged else self.journal.head

    @property
    def is_empty(self) -> bool:
        return not self._paths

    def new_file(self, folder: str, suffix: str = "parquet") -> Path:
        """Where to write the file that this entry adds to one of the ledger's folders."""
        name = numbered(folder, self.number, suffix)
        self._paths.append(name)
        path = self._staging / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def adds_to(self, folder: str) -> bool:
        """Whether this entry has a file in a folder, or below it. It can have only one."""
        return any(path.startswith(f"{folder}/") for path in self._paths)

    def last_link(self, folder: str) -> Path | None:
        """The newest file of a folder's chain, committed or not."""
        paths = link_paths(self._staging / folder) or link_paths(self.journal.ledger / folder)
        return paths[-1] if paths else None

    def carry_on(self, entry: Entry) -> None:
        """End this entry and begin the next. They will be committed together."""
        path = self._staging / numbered(JOURNAL, self.number, "json")
        entry = entry.model_copy(
            update={
                "entry": self.number,
                "rows": dict(sorted(self.rows.items())),
                "replaces": tuple(self.replaces),
                "files": tuple(self._flushed(path) for path in sorted(self._paths)),
            }
        )
        _write(path, append_link(entry, self._previous))
        written = read_link(path, Entry)
        if written is None:
            raise RelplanError(f"{path} doesn't read back as written. Check the disk.")
        self._staged.append(written)
        self.rows, self.replaces, self._paths = {}, [], []

    def commit(self, entry: Entry) -> Journal:
        """Make the files and their entries durable in the ledger; gives the longer journal."""
        self.carry_on(entry)
        ledger, staged = self.journal.ledger, self._staged
        for folder in (self._staging / JOURNAL, self._staging, self._staging.parent):
            flush(folder)
        first, *later = (numbered(JOURNAL, each.entry, "json") for each in staged)
        _move_in(self._staging, ledger, [file.path for each in staged for file in each.files])
        _move_in(self._staging, ledger, later[::-1])
        _move_in(self._staging, ledger, [first])
        return Journal(ledger, (*self.journal.entries, *staged))

    def abandon(self) -> None:
        """Forget all that was written, and be the journal's next entry again."""
        recover(self.journal.ledger)
        self.rows, self.replaces, self._paths, self._staged = {}, [], [], []

    def _flushed(self, name: str) -> StoredFile:
        path = self._staging / name
        flush(path)
        return StoredFile(path=name, size=path.stat().st_size, sha256=sha256_of(path))


def staging_folder(ledger: Path) -> Path:
    """Beside the ledger's real place, so that a move into the ledger is atomic."""
    real = ledger.resolve()
    return real.with_name(f".{real.name}.staging")


@contextmanager
def writing(ledger: Path) -> Iterator[None]:
    """Undo any interrupted commit, before and after the work, and explain a failing disk."""
    try:
        recover(ledger)
        try:
            yield
        finally:
            recover(ledger)
    except OSError as error:
        raise RelplanError(
            f"Can't update the ledger {ledger}: {error}. Nothing was lost. Free some space or "
            "correct the permissions, and run again."
        ) from None


def uncommitted_files(ledger: Path) -> list[str]:
    """What an interrupted commit may have moved into the ledger."""
    staged = link_paths(staging_folder(ledger) / JOURNAL)
    if not staged or (ledger / JOURNAL / staged[0].name).exists():
        return []
    moved = [path for path in link_paths(ledger / JOURNAL) if path.name > staged[-1].name]
    entries = filter(None, (read_link(path, Entry) for path in (*staged, *moved)))
    files = [file.path for entry in entries for file in entry.files]
    return files + [f"{JOURNAL}/{path.name}" for path in moved]


def recover(ledger: Path) -> None:
    """Undo an interrupted commit, if there is one, and clear the staging folder."""
    for name in uncommitted_files(ledger):
        if (ledger / name).exists():
            (ledger / name).unlink()
            flush((ledger / name).parent)
    if staging_folder(ledger).exists():
        shutil.rmtree(staging_folder(ledger))


def add_fixed_files(ledger: Path, contents: dict[str, bytes]) -> None:
    """Add, each atomically, those of the markers and such that are not there yet."""
    absent = [name for name in contents if not (ledger / name).exists()]
    for name in absent:
        _write(staging_folder(ledger) / name, contents[name])
    _move_in(staging_folder(ledger), ledger, absent)


def _write(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    flush(path)


def _move_in(staging: Path, ledger: Path, names: list[str]) -> None:
    for name in names:
        (ledger / name).parent.mkdir(parents=True, exist_ok=True)
        (staging / name).replace(ledger / name)
    for folder in sorted({ledger / parent for name in names for parent in Path(name).parents}):
        flush(folder)


def flush(path: Path) -> None:
    """Wait until a file's bytes, or a folder's names, are on the disk."""
    if os.name == "nt" and path.is_dir():
        return  # Windows can't open a folder, and journals its renames.
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
