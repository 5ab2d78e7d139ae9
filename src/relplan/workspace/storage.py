"""Writing and hashing files so that a crash leaves each one whole."""

import errno
import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from relplan.clutter import is_clutter
from relplan.errors import InputError, RelplanError
from relplan.frozen import Frozen
from relplan.records import read_yaml

Stored = TypeVar("Stored", bound=Frozen)
Stamp = tuple[int, int, int, int]

FORMAT = 1
"""The version of a stored file, unless its model names a later one."""


def write_file(path: Path, content: bytes | str) -> None:
    """Replace a file in one step, durably; one that already holds the content is left alone."""
    data = content.encode() if isinstance(content, str) else content
    if path.is_file() and path.read_bytes() == data:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        move(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def move(source: Path, target: Path) -> None:
    """Rename in one step, durably."""
    source.replace(target)
    folder = os.open(target.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    except OSError as error:
        if error.errno != errno.EINVAL:  # Some network shares can't flush a folder.
            raise
    finally:
        os.close(folder)


def refuse_newer(source: Path | str, document: object, known: int = FORMAT) -> None:
    """Stop at a document whose format this version doesn't know."""
    found = document.get("format") if isinstance(document, dict) else None
    if isinstance(found, int) and found > known:
        raise InputError(
            f"{source}: format {found} comes from a newer relplan, and this one reads formats up "
            f"to {known}. Upgrade relplan; nothing was changed."
        )


def refuse_newer_workspace(params: Path) -> None:
    """The check on format alone, for commands that must work while params.yaml is broken."""
    try:
        document = read_yaml(params)
    except InputError:
        return
    refuse_newer(params.name, document)


def read_stored(path: Path, model: type[Stored]) -> Stored:
    """Read back a JSON file that relplan wrote."""
    try:
        text = path.read_bytes()
        version = model.model_fields.get("format")
        refuse_newer(path, json.loads(text), version.default if version else FORMAT)
        return model.model_validate_json(text)
    except FileNotFoundError:
        raise RelplanError(f"{path} is missing. Restore it with `dvc pull` or git.") from None
    except (json.JSONDecodeError, UnicodeDecodeError, ValidationError):
        raise RelplanError(
            f"{path} is damaged: it is not as relplan wrote it. Restore it with `dvc pull` or git."
        ) from None


def files_under(paths: Iterable[Path]) -> list[Path]:
    """The files that these paths are or hold, in order, less what desktops leave in folders."""
    found: list[str] = []
    for path in paths:
        if path.is_dir():
            found += _walk(str(path))
        elif path.is_file():
            found.append(str(path))
    # A ledger has thousands of files, and text sorts far faster than paths do.
    return [Path(file) for file in sorted(found, key=lambda file: file.split(os.sep))]  # noqa: PTH206


def _walk(folder: str) -> Iterator[str]:
    try:
        entries = list(os.scandir(folder))
    except (FileNotFoundError, PermissionError):
        return
    for entry in entries:
        if is_clutter(entry.name):
            continue
        if entry.is_dir(follow_symlinks=False):
            yield from _walk(entry.path)
        elif entry.is_file():
            yield entry.path


def stamp(path: Path) -> Stamp | None:
    """What changes whenever a file is written, even if it is put back as it was."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def digest_bytes(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def digest_value(value: object) -> str:
    """The hash of anything that JSON can hold."""
    return digest_bytes(json.dumps(value, sort_keys=True, default=str).encode())


def digest_file(path: Path) -> str:
    return _digest_stamped(path.absolute(), stamp(path))


@lru_cache(maxsize=100_000)
def _digest_stamped(path: Path, _stamp: Stamp | None) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest_files(files: Iterable[Path], base: Path) -> dict[str, str]:
    """Each file's hash, by its path from a folder."""
    return {_name_under(base, file): digest_file(file) for file in files}


def _name_under(base: Path, file: Path) -> str:
    name = str(file).removeprefix(f"{base}/")
    return name if name != str(file) else file.relative_to(base).as_posix()


def differences(recorded: dict[str, str], base: Path) -> dict[str, str]:
    """The recorded files that are no longer under a folder as they were, and what befell them."""
    return {
        name: "was changed" if file.is_file() else "is missing"
        for name, digest in recorded.items()
        if not is_clutter(name)  # Format 1 recorded these too.
        for file in [base / name]
        if not file.is_file() or digest_file(file) != digest
    }
