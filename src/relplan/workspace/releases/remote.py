"""Pushing to the DVC remote, where the user has set one."""

from relplan.errors import TransientError
from relplan.frozen import Frozen
from relplan.workspace.layout import Workspace
from relplan.workspace.releases.manifest import tag_of
from relplan.workspace.storage import digest_value, read_stored, write_file
from relplan.workspace.versioning import Git, open_repo


class _Pushed(Frozen):
    remote: str
    tags: tuple[str, ...]
    commit: str | None


def push_to_remote(workspace: Workspace) -> int | None:
    """Send what the remote lacks, from earlier failed pushes too; returns how many files.

    Returns None where there is no remote, or nothing has happened since the last push.
    """
    with open_repo(workspace) as repo:
        name = repo.config["core"].get("remote")
        if not name:
            return None
        settings = dict(repo.config["remote"][name])
    git, record = Git(workspace), workspace.state / "pushed.json"
    now = _Pushed(
        remote=digest_value(settings.get("url")),
        tags=tuple(git.run("tag", "--list", tag_of("*")).split()),
        commit=git.resolve("HEAD"),
    )
    last = read_stored(record, _Pushed) if record.exists() else None
    if now == last:
        return None
    done = set(last.tags) if last and last.remote == now.remote else set()
    # DVC reads each tag's own settings, and would pass over those from before the remote was set.
    with open_repo(workspace, {"core": {"remote": name}, "remote": {name: settings}}) as repo:
        try:
            files: int = repo.push(revs=sorted(set(now.tags) - done))
        except Exception as error:  # Each kind of remote has errors of its own.
            raise TransientError(f"The push to the DVC remote failed ({error}).") from None
    write_file(record, now.to_json())
    return files
