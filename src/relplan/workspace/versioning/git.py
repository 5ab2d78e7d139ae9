"""The workspace's git history.

Commits are built in an index of their own from given bytes. So they hold exactly what the
pipeline read, and never what a user has staged or is editing.
"""

import re
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from relplan.errors import InputError, TransientError
from relplan.workspace.layout import Workspace
from relplan.workspace.processes import start_child

Entries = dict[str, str]
"""Mode and object of each path, as in `100644 1f2e...`."""

_COMPLAINT = re.compile(rb"^(error|fatal): |^warning: ignoring broken ref", re.MULTILINE)


def _failure(command: str, error: bytes) -> TransientError:
    return TransientError(f"git {command} failed: {error.decode(errors='replace').strip()}")


class Git:
    """The repository whose top folder is the workspace."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace

    def _call(
        self, arguments: Sequence[str], stdin: bytes = b"", env: Mapping[str, str] | None = None
    ) -> tuple[int, bytes, bytes]:
        root = self.workspace.root.resolve()
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        settings = {"GIT_CEILING_DIRECTORIES": str(root.parent), "GIT_LITERAL_PATHSPECS": "1"}
        settings["LC_ALL"] = "C"
        try:
            child = start_child(["git", *arguments], root, settings | dict(env or {}), **pipes)
        except FileNotFoundError:
            raise InputError("A workspace needs git, which is not on the PATH.") from None
        out, error = child.communicate(stdin)
        return child.returncode, out, error

    def run(self, *arguments: str, stdin: bytes = b"", env: Mapping[str, str] | None = None) -> str:
        status, out, error = self._call(arguments, stdin, env)
        if status:
            raise _failure(arguments[0], error)
        return out.decode(errors="surrogateescape").strip()

    def _ask(self, arguments: Sequence[str], stdin: bytes = b"") -> bytes | None:
        """The answer, or None for a plain no. A git that can't answer is never taken for a no."""
        status, out, error = self._call(arguments, stdin)
        if status not in (0, 1) or _COMPLAINT.search(error):
            raise _failure(arguments[0], error)
        return None if status else out

    def exists(self) -> bool:
        return (self.workspace.root / ".git").exists()

    def resolve(self, name: str) -> str | None:
        found = self._ask(["rev-parse", "--verify", "--quiet", name])
        return None if found is None else found.decode().strip()

    def require_branch(self) -> None:
        """Releases are committed to a branch, so one must be checked out."""
        if self._ask(["symbolic-ref", "--quiet", "HEAD"]) is None:
            raise InputError(
                f"{self.workspace.root}: git is not on a branch here, so nothing can be "
                "committed. Go back to the workspace's branch, as with `git switch main`."
            )

    def read(self, revision: str, paths: Sequence[str]) -> dict[str, bytes]:
        """The content at a revision of those paths that it has."""
        asked = "".join(f"{revision}:{path}\n" for path in paths).encode()
        answer = self._ask(["cat-file", "--batch"], asked) or b""
        found, position = {}, 0
        for path in paths if answer else ():
            end = answer.index(b"\n", position)
            header, position = answer[position:end].split(), end + 1
            if header[-1] != b"missing":
                size = int(header[-1])
                found[path] = answer[position : position + size]
                position += size + 1
        return found

    def lay_out(self, revision: str, folder: Path) -> None:
        """Write a revision's files into a new folder, which gets git's index beside it."""
        own = {"GIT_INDEX_FILE": str(folder.with_name("index"))}
        self.run("read-tree", revision, env=own)
        self.run("checkout-index", "--all", f"--prefix={folder}/", env=own)

    def store(self, files: Mapping[str, bytes], links: Mapping[str, str] | None = None) -> Entries:
        """Put contents into git's object store, ready to be committed."""
        items = [(path, "100644", data) for path, data in files.items()]
        items += [(path, "120000", target.encode()) for path, target in (links or {}).items()]
        stored = self.read("HEAD", [path for path, _, _ in items])
        listed = self._listed()
        return {
            path: listed[path]
            if stored.get(path) == data and path in listed
            else f"{mode} {self.run('hash-object', '-w', '--stdin', stdin=data)}"
            for path, mode, data in items
        }

    def _listed(self) -> Entries:
        rows = self.run("ls-tree", "-r", "-z", "HEAD").split("\0") if self.resolve("HEAD") else []
        cells = (row.split(maxsplit=3) for row in rows if row)
        return {path: f"{mode} {name}" for mode, _, name, path in cells}

    def commit(self, entries: Entries, message: str, replacing: Sequence[str] = ()) -> None:
        """Commit these paths alone, if any differs; `replacing` are folders that they make up."""
        head = self.resolve("HEAD")
        if replacing and head:
            folders = tuple(f"{folder}/" for folder in replacing)
            gone = [path for path in self._listed() if path.startswith(folders)]
            entries = dict.fromkeys(gone, f"0 {'0' * len(head)}") | entries
        changes = "".join(f"{entry}\t{path}\0" for path, entry in entries.items()).encode()
        index = self.workspace.state.resolve() / "git-index"
        index.parent.mkdir(exist_ok=True)
        for leftover in (index, index.with_suffix(".lock")):
            leftover.unlink(missing_ok=True)
        own = {"GIT_INDEX_FILE": str(index)}
        self.run("read-tree", head or "--empty", env=own)
        self.run("update-index", "-z", "--index-info", stdin=changes, env=own)
        tree = self.run("write-tree", env=own)
        if tree != self.resolve("HEAD^{tree}"):
            parents = ["-p", head] if head else []
            made = self.run(
                "commit-tree", tree, *parents, stdin=message.encode(), env=self._author()
            )
            self.run("update-ref", "-m", "relplan", "HEAD", made, head or "", env=self._author())
        self.run("update-index", "-z", "--index-info", stdin=changes)

    def commit_files(self, paths: Sequence[Path], message: str) -> None:
        """Commit files and links as they are now."""
        name = self.workspace.relative
        files = {name(path): path.read_bytes() for path in paths if not path.is_symlink()}
        links = {name(path): str(path.readlink()) for path in paths if path.is_symlink()}
        self.commit(self.store(files, links), message)

    def tag(self, name: str, message: str) -> None:
        self.run("tag", "--no-sign", "-a", name, "-m", message, env=self._author())

    def _author(self) -> dict[str, str]:
        """The user's identity where git has one, and else relplan's own."""
        if not self._call(["-c", "user.useConfigOnly=true", "var", "GIT_AUTHOR_IDENT"])[0]:
            return {}
        return {
            f"GIT_{role}_{field}": value
            for role in ("AUTHOR", "COMMITTER")
            for field, value in (("NAME", "relplan"), ("EMAIL", "relplan@localhost"))
        }
