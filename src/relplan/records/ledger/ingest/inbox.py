"""Which files in the inbox are finished, their bytes, and their removal once they are stored."""

import hashlib
import os
import re
import shutil
import stat
import time
from dataclasses import dataclass, replace
from pathlib import Path

from relplan.clutter import is_clutter
from relplan.natural_order import natural_key
from relplan.records import limits
from relplan.records.ledger.ingest.intake import LeftFile
from relplan.records.ledger.ingest.set_aside import (
    SET_ASIDE,
    AsStored,
    make_room,
    remove_if_empty,
    review,
)
from relplan.records.ledger.ingest.writers import Writers
from relplan.records.ledger.store import Arrival, sha256_of

_IGNORED = re.compile(
    r"\..*|~\$.*|.*~|#.*#|thumbs\.db|ehthumbs\.db|desktop\.ini|icon\r|__macosx|@eadir"
    r"|\$recycle\.bin|system volume information|lost\+found|.*:zone\.identifier"
    r"|.*\.(lock|lck|laccdb|ldb|swp)",
    re.IGNORECASE | re.DOTALL,
)
_UNFINISHED = re.compile(
    r"(.*)\.(part|partial|filepart|crdownload|download|opdownload|tmp|temp|incomplete|uploading)",
    re.IGNORECASE | re.DOTALL,
)


@dataclass(frozen=True)
class InboxFile:
    """A file as it was seen. `name` is the path under the inbox at which it was delivered.

    Attributes:
        home: The folder that it was delivered to.
        continues: If it changed after it was set aside, the hash that it was stored with.
    """

    name: str
    path: Path
    seen: os.stat_result
    home: Path
    continues: str | None = None

    def is_unchanged(self) -> bool:
        try:
            return _signature(self.path.lstat()) == _signature(self.seen)
        except OSError:
            return False


def finished_files(inbox: Path, settle_s: float) -> tuple[list[InboxFile], list[LeftFile]]:
    """The files to take, in the natural order of their names, and those to leave.

    If any file changed within the last `settle_s` seconds, this waits, once, until it has had
    that long to change again.
    """
    found: list[InboxFile] = []
    left: list[LeftFile] = []
    if inbox.is_dir():
        _walk(inbox.resolve(), "", found, left)
    if not found:
        return [], left
    newest = max(file.seen.st_mtime for file in found)
    time.sleep(max(0, min(settle_s, newest + settle_s - time.time())))
    writers, finished = Writers(), []
    for file in sorted(found, key=lambda file: (natural_key(file.name), file.name)):
        if writers.has_one(file.path):
            left.append(_being_written(file.name, "a program has it open for writing"))
        elif not file.is_unchanged():
            left.append(_being_written(file.name, "it is still changing"))
        else:
            finished.append(file)
    return finished, left


def load(file: InboxFile, copy: Path) -> Arrival | LeftFile:
    """One consistent reading of a file, which is then both parsed and stored.

    A file that is too large to hold in memory is read from a `copy`, which is made here.
    """
    path = file.path
    if limits.FILE_BYTES < file.seen.st_size <= limits.LONG_FILE_BYTES:
        copy.parent.mkdir(parents=True, exist_ok=True)
        try:
            path = shutil.copyfile(path, copy)
        except OSError as error:
            copy.unlink(missing_ok=True)
            return _unreadable(file.name, f"it can't be copied to be read ({error.strerror})")
    try:
        if file.seen.st_size > limits.FILE_BYTES:
            arrival = Arrival(file.name, file.seen.st_size, sha256_of(path), path)
        else:
            data = file.path.read_bytes()
            arrival = Arrival(file.name, len(data), hashlib.sha256(data).hexdigest(), data)
    except OSError as error:
        return _unreadable(file.name, f"it can't be read ({error.strerror})")
    arrival = replace(arrival, continues=file.continues)
    return arrival if file.is_unchanged() else _being_written(file.name, "it is still changing")


def remove(stored: list[tuple[InboxFile, str]]) -> list[str]:
    """Take out the files that still have the given hash. Says why any of the others stay.

    A file is deleted only once nobody can open it by its name, and nobody has it open.
    """
    writers, warnings = Writers(), []
    # A file that was set aside may share its name with a newer one, so it goes to another folder.
    groups: dict[tuple[Path, Path], dict[str, tuple[InboxFile, AsStored]]] = {}
    for file, sha256 in stored:
        try:
            now = replace(file, seen=file.path.lstat())
            if (
                stat.S_ISREG(now.seen.st_mode)
                and not writers.has_one(file.path)
                and sha256_of(file.path) == sha256
                and now.is_unchanged()
            ):
                size, modified_ns = now.seen.st_size, now.seen.st_mtime_ns
                as_stored = AsStored(size=size, modified_ns=modified_ns, sha256=sha256)
                group = groups.setdefault((file.home, file.path.parent), {})
                group[file.path.name] = now, as_stored
            else:
                warnings.append(
                    f"{file.name} was written to after it was read, so it stays in the inbox for "
                    "the next run."
                )
        except OSError as error:
            warnings += _not_removed(file, error)
    for (home, folder), group in groups.items():
        warnings += _set_aside(home, group, writers)
        if folder != home:
            remove_if_empty(folder)
    return warnings


def _set_aside(
    home: Path, files: dict[str, tuple[InboxFile, AsStored]], writers: Writers
) -> list[str]:
    try:
        room = make_room(home, {name: as_stored for name, (_, as_stored) in files.items()})
    except OSError as error:
        return [warning for file, _ in files.values() for warning in _not_removed(file, error)]
    warnings = []
    for name, (file, _) in files.items():
        try:
            moved = file.path.rename(room / name)
            if writers.has_one(moved) is False and replace(file, path=moved).is_unchanged():
                moved.unlink()
        except OSError as error:
            warnings += _not_removed(file, error)
    remove_if_empty(room)
    return warnings


def _not_removed(file: InboxFile, error: OSError) -> list[str]:
    if isinstance(error, FileNotFoundError):
        return []
    return [
        f"{file.name} is stored, but can't be removed from the inbox ({error.strerror}). "
        "It won't count again."
    ]


def _look_at_set_aside(
    home: Path, prefix: str, found: list[InboxFile], left: list[LeftFile]
) -> None:
    try:
        for path, seen, sha256 in review(home / SET_ASIDE, Writers()):
            if stat.S_ISREG(seen.st_mode) and not is_clutter(path.name):
                name = prefix + path.name.encode(errors="replace").decode()
                found.append(InboxFile(name, path, seen, home, sha256))
    except OSError as error:
        left.append(_unreadable(prefix + SET_ASIDE, f"it can't be read ({error.strerror})"))


def _walk(folder: Path, prefix: str, found: list[InboxFile], left: list[LeftFile]) -> None:
    try:
        names = sorted(path.name for path in folder.iterdir())
    except OSError as error:
        left.append(_unreadable(prefix or ".", f"the folder can't be listed ({error.strerror})"))
        return
    placeholders = {match[1] for name in names if (match := _UNFINISHED.fullmatch(name))}
    if SET_ASIDE in names:
        _look_at_set_aside(folder, prefix, found, left)
    for base in names:
        if _IGNORED.fullmatch(base) or is_clutter(base):
            continue
        path, name = folder / base, prefix + base.encode(errors="replace").decode()
        try:
            seen = path.lstat()
        except FileNotFoundError:
            continue
        except OSError as error:
            left.append(_unreadable(name, f"it can't be read ({error.strerror})"))
            continue
        if _UNFINISHED.fullmatch(base) or (base in placeholders and not seen.st_size):
            left.append(_being_written(name, "its name is that of an unfinished transfer"))
        elif stat.S_ISDIR(seen.st_mode) and path.resolve() == path:
            _walk(path, f"{name}/", found, left)
        elif stat.S_ISREG(seen.st_mode):
            found.append(InboxFile(name, path, seen, folder))
        else:
            reason = "it is a link or a special file, and isn't followed. Copy the file itself in"
            left.append(_unreadable(name, reason))


def _signature(seen: os.stat_result) -> tuple[int, ...]:
    return seen.st_ino, seen.st_size, seen.st_mtime_ns


def _being_written(name: str, reason: str) -> LeftFile:
    return LeftFile(name=name, cause="being written", reason=reason)


def _unreadable(name: str, reason: str) -> LeftFile:
    return LeftFile(name=name, cause="unreadable", reason=reason)
