"""The audit's second question: do a release's recorded inputs give its results again?"""

import json
import os
import re
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

from relplan.clutter import is_clutter
from relplan.errors import RelplanError, TransientError
from relplan.workspace.audit.tolerance import first_disagreement
from relplan.workspace.layout import Workspace
from relplan.workspace.pipeline import (
    LAST_STAGE,
    LineWriter,
    Pipeline,
    printed_error,
    read_pending_release,
    write_pending_release,
)
from relplan.workspace.processes import python_module, stream_child
from relplan.workspace.releases import MANIFEST, Manifest
from relplan.workspace.storage import differences, write_file
from relplan.workspace.upgrade import migrate_copy
from relplan.workspace.versioning import open_repo, start_without_git

_TEMPORARY = re.compile(rf"exited with ({TransientError.exit_status}|137|-9)\b|No space left")


@dataclass(frozen=True)
class Recomputed:
    problems: tuple[str, ...]
    identical: bool = False


def recompute(
    workspace: Workspace,
    manifest: Manifest,
    texts: dict[str, bytes],
    same_software: bool,
    log: LineWriter,
) -> Recomputed:
    """The same software must give the same bytes; other software, the same results."""
    with tempfile.TemporaryDirectory(prefix="relplan-audit-") as folder:
        scratch = Workspace(Path(folder) / "workspace")
        try:
            _lay_out(workspace, scratch, manifest, texts)
            _run_stages(scratch, manifest, log)
        except TransientError:
            raise
        except RelplanError as error:
            return Recomputed((str(error),))
        changed = differences(manifest.outputs, scratch.candidate)
        if same_software:
            problems = [f"{name} comes out differently when it is recomputed." for name in changed]
        else:
            # The other files only present these.
            results = {path for part in manifest.parts.values() for path in part.files.values()}
            folders = workspace.releases / manifest.release, scratch.candidate
            problems = [
                f"{name} comes out differently, beyond the tolerance: {where}."
                for name in changed
                if name in results and name.endswith(".json")
                if (where := _disagreement(*(folder / name for folder in folders)))
            ]
    return Recomputed(tuple(problems), identical=not changed)


def _disagreement(recorded: Path, recomputed: Path) -> str | None:
    if not recomputed.exists():
        return "it is no longer written"
    return first_disagreement(*(json.loads(file.read_bytes()) for file in (recorded, recomputed)))


def _lay_out(
    workspace: Workspace, scratch: Workspace, manifest: Manifest, texts: dict[str, bytes]
) -> None:
    for name in manifest.inputs:
        target = scratch.root / name
        if not target.resolve().is_relative_to(scratch.root.resolve()):
            raise RelplanError(f"{MANIFEST} names {name}, which lies outside the workspace.")
        if name in texts:
            write_file(target, texts[name])
        elif not is_clutter(name):
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(workspace.root / name, target)
    for folder in ("studies", "data/catalogue"):
        (scratch.root / folder).mkdir(parents=True, exist_ok=True)
    start_without_git(scratch)
    migrate_copy(scratch)
    # Format 1 did not store the software with the inputs.
    pending = read_pending_release(scratch).model_copy(update={"software": manifest.software})
    write_pending_release(scratch, pending)


def _run_stages(scratch: Workspace, manifest: Manifest, log: LineWriter) -> None:
    with open_repo(scratch) as repo:
        pipeline = Pipeline(scratch, repo)
    targets = [
        name
        for name in pipeline.leading_to(LAST_STAGE)
        if pipeline.stages[name].part not in manifest.failures
    ]
    lines: list[str] = []

    def follow(line: str) -> None:
        lines.append(line)
        if line.startswith("Running stage"):
            log(line.rstrip(":"))

    command = python_module("dvc", "repro", "--force", "--single-item", *targets)
    # The release's own cluster may be long gone, so only one that the auditor names is used.
    cluster = {"RELPLAN_CLUSTER": os.environ.get("RELPLAN_CLUSTER", "")}
    status = stream_child(command, scratch.root, follow, env=cluster)
    if status:
        last = next((line for line in reversed(lines) if line.startswith("Running stage")), "")
        message = f"{last.removeprefix('Running ')} {printed_error(lines)}".strip()
        if status < 0 or any(_TEMPORARY.search(line) for line in lines if line.startswith("ERROR")):
            raise TransientError(f"The audit could not finish, and has no verdict: {message}")
        raise RelplanError(message)
