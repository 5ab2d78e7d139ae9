"""DVC as the keeper of data: its repository, and the pointer files that git holds."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from relplan.errors import InputError
from relplan.workspace.layout import Workspace
from relplan.workspace.storage import files_under


@contextmanager
def open_repo(workspace: Workspace, config: dict[str, Any] | None = None) -> Iterator[Any]:
    """DVC's repository object, with its complaints turned into ours."""
    import logging

    from dvc.exceptions import DvcException
    from dvc.repo import Repo

    logging.getLogger("dvc").setLevel(logging.CRITICAL)
    try:
        with Repo(str(workspace.root), config=config, _wait_for_lock=True) as repo:
            yield repo
    except DvcException as error:
        cause = f": {error.__cause__}" if error.__cause__ else ""
        raise InputError(f"DVC can't use this workspace: {error}{cause}") from None


def track(workspace: Workspace, folder: Path) -> Path:
    """`dvc add` a folder; returns the pointer file to commit."""
    pointer = folder.with_name(f"{folder.name}.dvc")
    with open_repo(workspace) as repo:
        # Relinking replaces the folder's files, and a kill in the middle would lose one.
        repo.add(str(folder.absolute()), relink=False)
    return pointer


def pointer_matches(pointer: bytes, folder: Path) -> bool:
    """Whether a pointer file's content names exactly the files in this folder."""
    from dvc_data.hashfile.hash_info import HashInfo
    from dvc_data.hashfile.tree import Tree

    tree = Tree()
    for file in files_under([folder]):
        md5 = hashlib.md5(file.read_bytes(), usedforsecurity=False).hexdigest()
        tree.add(file.relative_to(folder).parts, None, HashInfo("md5", md5))
    tree.digest()
    return f"md5: {tree.oid}".encode() in pointer
