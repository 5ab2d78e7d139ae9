"""Pushing to the DVC remote, where the user has set one."""

from relplan.errors import PassingFault
from relplan.frozen import Frozen
from relplan.workspace import children
from relplan.workspace.git import Git
from relplan.workspace.layout import Workspace
from relplan.workspace.manifest import release_ids
from relplan.workspace.pipeline import Log
from relplan.workspace.storage import digest_value, read_stored, write_file
from relplan.workspace.tracking import dvc_command, open_repo


class _Pushed(Frozen):
    remote: str
    releases: int
    commit: str | None


def push(workspace: Workspace, log: Log) -> bool:
    """Send what the remote lacks, earlier failed pushes included; False if nothing was due."""
    with open_repo(workspace) as repo:
        name = repo.config["core"].get("remote")
        if not name:
            return False
        remote = digest_value(repo.config["remote"].get(name, {}).get("url"))
    record = workspace.state / "pushed.json"
    last = read_stored(record, _Pushed) if record.exists() else None
    commit = Git(workspace).resolve("HEAD")
    now = _Pushed(remote=remote, releases=len(release_ids(workspace)), commit=commit)
    if now == last:
        return False
    # Walking every tag is slow, and needed only when a release was missed.
    behind = last is None or last.remote != remote or now.releases - last.releases > 1
    # The remote is named, as older tags may come from before it was set.
    lines: list[str] = []
    command = dvc_command("push", f"--remote={name}", *(["--all-tags"] if behind else []))
    if children.stream(command, workspace.root, lines.append):
        reason = next((line for line in lines if line.startswith("ERROR")), "it was interrupted")
        raise PassingFault(f"The push to the DVC remote failed ({reason.removeprefix('ERROR: ')}).")
    log("\n".join(lines[-1:]))
    write_file(record, now.to_json())
    return True
