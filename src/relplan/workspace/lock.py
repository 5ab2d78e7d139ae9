"""One writer at a time, and clearing up after one that died."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from relplan.workspace.layout import Workspace
from relplan.workspace.storage import write_file
from relplan.workspace.versioning import Git


@contextmanager
def locked(workspace: Workspace, on_wait: Callable[[str], None]) -> Iterator[None]:
    """Hold the workspace. The system frees this lock when its holder dies, so it is never stale."""
    workspace.state.mkdir(exist_ok=True)
    lock = FileLock(workspace.state / "lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        on_wait("Another relplan command is at work here; waiting for it.")
        lock.acquire()
    try:
        _remove_stale_locks(workspace)
        _repair_dvc_files(workspace)
        yield
    finally:
        lock.release()


def _at_work(workspace: Workspace, program: str) -> bool:
    root = workspace.root.resolve()
    return any(
        process.info["cwd"]
        and Path(process.info["cwd"]).is_relative_to(root)
        and program in [Path(word).name for word in (process.info["cmdline"] or [])[:4]]
        for process in psutil.process_iter(["cwd", "cmdline"])
    )


def _remove_stale_locks(workspace: Workspace) -> None:
    """Git's and DVC's locks are plain files, which outlive a killed process."""
    git = workspace.root / ".git"
    locks = {
        "git": [*git.glob("*.lock"), *git.glob("refs/**/*.lock")],
        "dvc": list(workspace.root.glob(".dvc/tmp/rwlock")),
    }
    for program, files in locks.items():
        if files and not _at_work(workspace, program):
            for file in files:
                file.unlink(missing_ok=True)


def _repair_dvc_files(workspace: Workspace) -> None:
    """DVC rewrites its files in place, so a kill or a full disk can leave one cut short."""
    from dvc.schema import COMPILED_LOCKFILE_SCHEMA, COMPILED_SINGLE_STAGE_SCHEMA

    git = Git(workspace)
    has_history = workspace.keeps_history and git.exists()
    newest = sorted(workspace.releases.glob("[0-9]*.dvc"))[-1:]
    pointers = [workspace.ledger.with_suffix(".dvc"), *newest]
    schemas = dict.fromkeys(pointers, COMPILED_SINGLE_STAGE_SCHEMA)
    for file, schema in {**schemas, workspace.pipeline_lock: COMPILED_LOCKFILE_SCHEMA}.items():
        if not file.exists():
            continue
        name = workspace.relative(file)
        committed = git.read("HEAD", [name]).get(name) if has_history else None
        if file.read_bytes() == committed or _is_whole(file, schema):
            continue
        if committed is None:
            file.unlink()
        else:
            write_file(file, committed)


def _is_whole(file: Path, schema: Callable[[object], dict[str, object]]) -> bool:
    from ruamel.yaml import YAML, YAMLError
    from voluptuous import Invalid

    try:
        text = file.read_text(encoding="utf-8")
        return text.endswith("\n") and bool(schema(YAML(typ="safe").load(text)))
    except (UnicodeDecodeError, YAMLError, Invalid):
        return False
