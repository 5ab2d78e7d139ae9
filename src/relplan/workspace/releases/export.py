"""A plain copy of the release in force, for stations that can't follow the `current` link."""

import json
import re
from contextlib import suppress
from pathlib import Path

from relplan.errors import InputError, TransientError
from relplan.workspace.layout import Workspace
from relplan.workspace.parameters import read_parameters
from relplan.workspace.releases.in_force import read_in_force
from relplan.workspace.releases.manifest import MANIFEST, read_intact
from relplan.workspace.storage import files_under, write_file

_RESERVED = ("data", "releases", "build", "studies", ".git", ".dvc", ".relplan")


def export_release(workspace: Workspace) -> None:
    """Bring the export folder up to date, if there is one.

    A share can't swap a folder in one step. So each file is replaced in one step, and the
    manifest last.
    """
    setting, release = _setting(workspace), read_in_force(workspace).release
    if setting is None or release is None:
        return
    folder, source = _export_folder(workspace, setting), workspace.releases / release
    names = [*read_intact(workspace, release).outputs, MANIFEST]
    try:
        # Its parents are not made, as their absence means that the share is not mounted.
        folder.mkdir(exist_ok=True)
        gone = _exported_before(folder) - set(names)
        for name in names[:-1]:
            write_file(folder / name, (source / name).read_bytes())
        for file in files_under([folder]) if gone else ():
            if file.relative_to(folder).as_posix() in gone:
                file.unlink()
        write_file(folder / MANIFEST, (source / MANIFEST).read_bytes())
    except OSError as error:
        raise TransientError(
            f"Release {release} is in force, but could not be exported to {folder} "
            f"({error.strerror}). Stations that read that folder may have an older plan."
        ) from None


def _setting(workspace: Workspace) -> str | None:
    try:
        return read_parameters(workspace).operation.export
    except InputError as error:
        # A rollback must work while params.yaml is broken, unless an export depends on it.
        if not re.search(
            rb"(?m)^[^#\n]*\bexport\W?: *(?!null)[^\s#]", workspace.params.read_bytes()
        ):
            return None
        raise InputError(f"The release in force could not be exported. {error}") from None


def _export_folder(workspace: Workspace, setting: str) -> Path:
    root = workspace.root.resolve()
    folder = (root / setting).resolve()
    if folder == root or any(folder.is_relative_to((root / n).resolve()) for n in _RESERVED):
        raise InputError(
            f"params.yaml, key operation.export: relplan keeps its own files in {setting!r}. "
            "Name a folder for the export alone."
        )
    return folder


def _exported_before(folder: Path) -> set[str]:
    with suppress(FileNotFoundError, ValueError, LookupError, TypeError):
        return set(json.loads((folder / MANIFEST).read_bytes())["outputs"])
    return set()
