"""DVC as the keeper of data: its repository, and the pointer files that git holds."""

import hashlib
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from relplan.errors import InputError, TransientError
from relplan.workspace.layout import Workspace
from relplan.workspace.storage import files_under, write_file


@contextmanager
def open_repo(workspace: Workspace, config: dict[str, Any] | None = None) -> Iterator[Any]:
    """DVC's repository object, with its complaints turned into ours."""
    import logging

    from dvc.exceptions import DvcException
    from dvc.repo import Repo

    for name in ("dvc", "dvc_data", "dvc_objects"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    if _has_sha256_history(workspace):  # DVC's git libraries fail on it, and we need none of them.
        config = {**(config or {}), "core": {"no_scm": True}}
    try:
        with Repo(str(workspace.root), config=config, _wait_for_lock=True) as repo:
            yield repo
    except sqlite3.OperationalError as error:
        raise TransientError(f"DVC can't write its indexes: {error}.") from None
    except DvcException as error:
        cause = f": {error.__cause__}" if error.__cause__ else ""
        raise InputError(f"DVC can't use this workspace: {error}{cause}") from None


def _has_sha256_history(workspace: Workspace) -> bool:
    settings = workspace.root / ".git" / "config"
    return settings.is_file() and b"objectformat = sha256" in settings.read_bytes().lower()


def start_without_git(scratch: Workspace) -> None:
    """Make a folder one that DVC works in, leaving nothing outside the folder above it."""
    site = scratch.root.with_name("site")
    write_file(
        scratch.root / ".dvc" / "config",
        f'[core]\nno_scm = true\ncheck_update = false\nsite_cache_dir = "{site}"\n',
    )


def pipeline_fault(pipeline: bytes, params: bytes) -> str | None:
    """Why DVC can't make a graph of this dvc.yaml, with only this params.yaml beside it."""
    with tempfile.TemporaryDirectory(prefix="relplan-upgrade-") as folder:
        scratch = Workspace(Path(folder) / "workspace")
        start_without_git(scratch)
        scratch.pipeline.write_bytes(pipeline)
        scratch.params.write_bytes(params)
        try:
            with open_repo(scratch) as repo:
                repo.index.check_graph()
        except InputError as error:
            return str(error)
    return None


def load_only(repo: Any, files: list[Path]) -> None:
    """Have DVC take its stages from only these. It would read the pointer of every release."""
    from dvc.repo.index import Index

    found = (Index.from_file(repo, str(file.absolute())) for file in files if file.exists())
    repo.index = Index.from_indexes(repo, found)


def track(workspace: Workspace, folder: Path) -> Path:
    """`dvc add` a folder; returns the pointer file to commit."""
    from dvc.repo import lock_repo

    pointer = folder.with_name(f"{folder.name}.dvc")
    with open_repo(workspace) as repo, lock_repo(repo):
        load_only(repo, [pointer])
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
