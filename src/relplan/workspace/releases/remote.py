"""Pushing to the DVC remote, where the user has set one."""

import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relplan.errors import InputError, TransientError
from relplan.frozen import Frozen
from relplan.wording import count_of, list_some, without_passwords
from relplan.workspace.layout import Workspace
from relplan.workspace.releases.manifest import tag_of
from relplan.workspace.storage import digest_value, read_stored, write_file
from relplan.workspace.versioning import Git, open_repo, start_without_git


class _Pushed(Frozen):
    """`tags` are those whose data the remote has in full."""

    remote: str
    tags: tuple[str, ...]
    commit: str | None
    verified: bool = False
    """relplan 0.1.0 listed a tag without asking the remote."""


@dataclass(frozen=True)
class Push:
    files: int
    warnings: tuple[str, ...]


def push_to_remote(workspace: Workspace) -> Push | None:
    """Send what the remote lacks, from earlier failed pushes too.

    Returns None where there is no remote, or nothing has happened since the last whole push.
    """
    with open_repo(workspace) as repo:
        name = repo.config["core"].get("remote")
        if not name:
            return None
        url = repo.config["remote"].get(name, {}).get("url")
    git, record = Git(workspace), workspace.state / "pushed.json"
    now = _Pushed(
        remote=digest_value(url),
        tags=tuple(git.run("tag", "--list", tag_of("*")).split()),
        commit=git.resolve("HEAD"),
        verified=True,
    )
    last = read_stored(record, _Pushed) if record.exists() else None
    if now == last:
        return None
    done = set(last.tags) if last and last.verified and last.remote == now.remote else set()
    due = sorted(set(now.tags) - done)
    with open_repo(workspace) as repo:
        needs = {tag: _objects_of(git, tag, repo.cache.local_cache_dir) for tag in due}
        try:
            files: int = repo.push()
            wanted = set().union(*needs.values())
            sent = repo.cloud.push(wanted)
            if sent.failed:
                raise OSError(f"{count_of(len(sent.failed), 'file')} could not be sent")
            files += len(sent.transferred)
            # DVC passes over what is not in its cache, and calls the push a success.
            status = repo.cloud.status(wanted)
        except ImportError as error:
            raise _missing_library(error) from None
        except Exception as error:  # Each kind of remote has errors of its own.
            cause = without_passwords(str(error))
            raise TransientError(f"The push to the DVC remote failed ({cause}).") from None
    lacking = [tag for tag in due if needs[tag] & (status.missing | status.new)]
    whole = tuple(tag for tag in now.tags if tag not in lacking)
    write_file(record, now.model_copy(update={"tags": whole}).to_json())
    warning = (
        f"The DVC remote lacks data of {list_some(lacking)}, which is no longer in DVC's cache, as "
        "after `dvc gc`. So `dvc pull` fails at those tags. Run `dvc push --all-tags` in a copy "
        "that has the data. `relplan audit` needs only the latest data, and still works."
    )
    return Push(files, (warning,) if lacking else ())


def _objects_of(git: Git, tag: str, cache: str) -> set[Any]:
    """The data that a tag needs. git lays the tag out, as DVC can't read a SHA-256 history."""
    with tempfile.TemporaryDirectory(prefix="relplan-push-") as folder:
        scratch = Workspace(Path(folder) / "workspace")
        git.lay_out(f"refs/tags/{tag}", scratch.root)
        start_without_git(scratch)
        with open_repo(scratch, {"cache": {"dir": cache}}) as repo:
            outs = [out for out in repo.index.outs if out.use_cache and out.can_push]
            outs = [out for out in outs if out.hash_info and not out.remote]
            # A folder whose listing is gone names no files, so the listing itself is asked for.
            inner = (out.get_used_objs(force=True).get(None, ()) for out in outs)
            return {out.hash_info for out in outs}.union(*inner)


def _missing_library(error: ImportError) -> InputError:
    library = re.search(r"dvc-\w+", str(error))
    cure = f"pip install {library[0]}" if library else str(error)
    return InputError(
        f"The push to the DVC remote failed, as that kind of remote needs another library. In "
        f"relplan's environment: `{cure}`."
    )
