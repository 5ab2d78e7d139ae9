"""Stored files whose writer may only have paused.

Deleting such a file would let the writer put the rest into nothing. A file that is renamed takes
its writer along. So it moves into a hidden folder beside it, where later runs see whether it grew.
"""

import os
import stat
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from relplan.frozen import Frozen
from relplan.records.ledger.ingest.writers import Writers

SET_ASIDE = ".relplan-taken"
WATCHED_DAYS = 30
"""How long a file is watched where the system can't tell whether its writer has finished."""

_LIST, _FILES = "list.json", "files"


class AsStored(Frozen):
    """A file as the ledger has it."""

    size: int
    modified_ns: int
    sha256: str

    def is_still(self, seen: os.stat_result) -> bool:
        return (seen.st_size, seen.st_mtime_ns) == (self.size, self.modified_ns)


class _Listing(Frozen):
    format: int = 1
    files: dict[str, AsStored]
    """By the hexadecimal bytes of the name, which need not be text."""


def make_room(home: Path, files: dict[str, AsStored]) -> Path:
    """A new folder to move these files into, from their folder of the inbox. It lists them."""
    (home / SET_ASIDE).mkdir(exist_ok=True)
    night = Path(tempfile.mkdtemp(prefix=f"{time.time_ns()}-", dir=home / SET_ASIDE))
    listing = _Listing(files={os.fsencode(name).hex(): each for name, each in files.items()})
    with (night / _LIST).open("w") as file:
        file.write(listing.model_dump_json())
        file.flush()
        os.fsync(file.fileno())
    (night / _FILES).mkdir()
    return night / _FILES


def review(hidden: Path, writers: Writers) -> Iterator[tuple[Path, os.stat_result, str | None]]:
    """Delete the files that are finished. Gives those that changed, each with its stored hash."""
    for night in sorted(hidden.iterdir()):
        folder, listed = night / _FILES, {}
        if folder.resolve() != folder:
            continue
        expired = False
        with suppress(OSError, ValidationError):
            listed = _Listing.model_validate_json((night / _LIST).read_bytes()).files
            expired = time.time() - (night / _LIST).stat().st_mtime > WATCHED_DAYS * 86_400
        for path in sorted(folder.iterdir()) if folder.is_dir() else ():
            has_writer = writers.has_one(path) if stat.S_ISREG(path.lstat().st_mode) else None
            seen, stored = path.lstat(), listed.get(os.fsencode(path.name).hex())
            if stored is None or not stored.is_still(seen):
                yield path, seen, stored.sha256 if stored else None
            elif has_writer is False or (expired and not has_writer):
                path.unlink()
        remove_if_empty(folder)


def remove_if_empty(folder: Path) -> None:
    """Remove a folder from `make_room`, and the hidden folder with the last of them."""
    with suppress(OSError):
        with suppress(FileNotFoundError):
            folder.rmdir()
        (folder.parent / _LIST).unlink(missing_ok=True)
        folder.parent.rmdir()
        folder.parents[1].rmdir()
