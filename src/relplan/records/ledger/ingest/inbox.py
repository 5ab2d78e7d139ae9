"""Which files in the inbox are finished, their bytes, and their removal once they are stored."""

import hashlib
import os
import re
import stat
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

from relplan.natural_order import natural_key
from relplan.records import limits
from relplan.records.ledger.ingest.intake import LeftFile
from relplan.records.ledger.store import Arrival, sha256_of

_CLUTTER = re.compile(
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
    """A file as it was seen. `name` is its path under the inbox."""

    name: str
    path: Path
    seen: os.stat_result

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
    writing = _open_for_writing()
    finished = []
    for file in sorted(found, key=lambda file: (natural_key(file.name), file.name)):
        if str(file.path) in writing:
            left.append(_being_written(file.name, "a program has it open for writing"))
        elif not file.is_unchanged():
            left.append(_being_written(file.name, "it is still changing"))
        else:
            finished.append(file)
    return finished, left


def load(file: InboxFile) -> Arrival | LeftFile:
    """One consistent reading of a file, which is then both parsed and stored."""
    try:
        if file.seen.st_size > limits.FILE_BYTES:
            arrival = Arrival(file.name, file.seen.st_size, sha256_of(file.path), file.path)
        else:
            data = file.path.read_bytes()
            arrival = Arrival(file.name, len(data), hashlib.sha256(data).hexdigest(), data)
    except OSError as error:
        return _unreadable(file.name, f"it can't be read ({error.strerror})")
    return arrival if file.is_unchanged() else _being_written(file.name, "it is still changing")


def remove(stored: list[tuple[InboxFile, str]]) -> list[str]:
    """Remove the files that still have the given hash. Says why any of the others stay."""
    writing = _open_for_writing() if stored else set()
    warnings = []
    for file, sha256 in stored:
        try:
            now = InboxFile(file.name, file.path, file.path.lstat())
            if (
                stat.S_ISREG(now.seen.st_mode)
                and str(file.path) not in writing
                and sha256_of(file.path) == sha256
                and now.is_unchanged()
            ):
                file.path.unlink()
            else:
                warnings.append(
                    f"{file.name} was written to after it was read, so it stays in the inbox for "
                    "the next run."
                )
        except FileNotFoundError:
            continue
        except OSError as error:
            warnings.append(
                f"{file.name} is stored, but can't be removed from the inbox ({error.strerror}). "
                "It won't count again."
            )
    return warnings


def _walk(folder: Path, prefix: str, found: list[InboxFile], left: list[LeftFile]) -> None:
    try:
        names = sorted(path.name for path in folder.iterdir())
    except OSError as error:
        left.append(_unreadable(prefix or ".", f"the folder can't be listed ({error.strerror})"))
        return
    placeholders = {match[1] for name in names if (match := _UNFINISHED.fullmatch(name))}
    for base in names:
        if _CLUTTER.fullmatch(base):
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
            found.append(InboxFile(name, path, seen))
        else:
            reason = "it is a link or a special file, and isn't followed. Copy the file itself in"
            left.append(_unreadable(name, reason))


def _open_for_writing() -> set[str]:
    """The files that a visible process holds open; for writing, where the system tells."""
    paths = set()
    for process in psutil.process_iter():
        try:
            paths |= {f.path for f in process.open_files() if getattr(f, "mode", "w") != "r"}
        except (psutil.Error, OSError, KeyError):
            continue  # It has ended, or is another user's.
    return paths


def _signature(seen: os.stat_result) -> tuple[int, ...]:
    return seen.st_ino, seen.st_size, seen.st_mtime_ns


def _being_written(name: str, reason: str) -> LeftFile:
    return LeftFile(name=name, cause="being written", reason=reason)


def _unreadable(name: str, reason: str) -> LeftFile:
    return LeftFile(name=name, cause="unreadable", reason=reason)
