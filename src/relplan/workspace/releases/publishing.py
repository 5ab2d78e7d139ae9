"""Publishing: a release appears whole, is tracked, committed and tagged, and comes into force.

The release is first laid out in a scratch folder, and a journal records all that is left to do.
Every later step can be repeated, so the next run finishes whatever a crash cut short. Both
lie in `releases/`, hidden from git and DVC, as `.relplan/` may be deleted between runs.
"""

import shutil
from pathlib import Path

from relplan.errors import TransientError
from relplan.frozen import Frozen
from relplan.workspace.layout import Workspace
from relplan.workspace.releases.in_force import (
    InForce,
    point_current,
    read_in_force,
    write_in_force,
)
from relplan.workspace.releases.manifest import MANIFEST, Manifest, tag_of
from relplan.workspace.storage import FORMAT, differences, move, read_stored, write_file
from relplan.workspace.versioning import Entries, Git, track


class _Journal(Frozen):
    format: int = FORMAT
    release: str
    in_force: InForce
    message: str
    entries: Entries | None
    """What to commit; None where the workspace keeps no history."""


def _places(workspace: Workspace) -> list[tuple[Path, Path]]:
    """The journal and the draft release; then where relplan 0.1.0 may have left them."""
    return [
        (workspace.releases / ".publishing.draft", workspace.releases / ".release.draft"),
        (workspace.state / "publishing.json", workspace.state / "draft-release"),
    ]


def publish_release(
    workspace: Workspace,
    manifest: Manifest,
    in_force: InForce,
    message: str,
    texts: dict[str, bytes] | None,
) -> None:
    """Publish the pipeline's candidate, committing `texts` with it unless they are None."""
    journal_file, draft = _places(workspace)[0]
    shutil.rmtree(draft, ignore_errors=True)
    for name in manifest.outputs:
        write_file(draft / name, (workspace.candidate / name).read_bytes())
    if differences(manifest.outputs, draft):
        raise TransientError("The pipeline's outputs changed while they were being published.")
    write_file(draft / MANIFEST, manifest.to_json())
    entries = None
    if texts is not None:
        record = {workspace.relative(workspace.in_force): in_force.to_json().encode()}
        link = {workspace.relative(workspace.current): in_force.release or manifest.release}
        entries = Git(workspace).store(texts | record, link)
    journal = _Journal(
        release=manifest.release, in_force=in_force, message=message, entries=entries
    )
    write_file(journal_file, journal.to_json())
    finish_publishing(workspace)


def finish_publishing(workspace: Workspace) -> str | None:
    """Carry out the journal, if there is one; returns its release."""
    path, draft = next((both for both in _places(workspace) if both[0].exists()), (None, None))
    if path is None or draft is None:
        point_current(workspace, read_in_force(workspace).release)
        return None
    journal = read_stored(path, _Journal)
    folder = workspace.releases / journal.release
    if not folder.exists():
        workspace.releases.mkdir(exist_ok=True)
        move(draft, folder)
    git, tag = Git(workspace), tag_of(journal.release)
    if journal.entries is not None and git.resolve(f"refs/tags/{tag}") is None:
        pointer = track(workspace, folder)
        entries = journal.entries | git.store({workspace.relative(pointer): pointer.read_bytes()})
        whole = [workspace.relative(each) for each in (workspace.baseline, workspace.software)]
        git.commit(entries, journal.message, replacing=whole)
        git.tag(tag, journal.message)
    write_in_force(workspace, journal.in_force)
    path.unlink()
    return journal.release
