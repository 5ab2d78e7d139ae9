"""The DVC pipeline: its graph, which stages are out of date, and running one."""

import json
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relplan.errors import InputError, PassingFault, RelplanError
from relplan.workspace import children
from relplan.workspace.layout import Workspace
from relplan.workspace.storage import digest_files, digest_value, files_under, stamp, write_file
from relplan.workspace.tracking import dvc_command

Log = Callable[[str], None]

_ADVICE = ("To track the", "git add", "To enable auto", "dvc config", "Use `dvc push`")
"""DVC's hints on work that publishing does."""


class InputsChanged(RelplanError):
    """An input was edited while the pipeline was reading it."""


@dataclass(frozen=True)
class Stage:
    """One node of the graph in dvc.yaml."""

    name: str
    upstream: tuple[str, ...]

    @property
    def part(self) -> str | None:
        return part_of(self.name)


def part_of(stage: str) -> str | None:
    """The product or study that a stage works on, if it has one."""
    return stage.partition("@")[2] or None


class Pipeline:
    """Runs stages one at a time or side by side, and vouches for their outputs.

    DVC hashes a stage's inputs after it has run, so an edit in mid-run leaves a lock file that
    lies. A stage therefore counts as up to date only if DVC says so and this class has seen it
    turn the same inputs, untouched throughout, into the same outputs.
    """

    def __init__(self, workspace: Workspace, repo: Any) -> None:
        self._workspace = workspace
        self._repo = repo
        self._turn = threading.Lock()
        self._vouched_file = workspace.state / "vouched.json"
        self._vouched: dict[str, str] = {}
        if self._vouched_file.exists():
            self._vouched = json.loads(self._vouched_file.read_text())
        graph = repo.index.graph
        ours = [node for node in graph if node.cmd and node.path_in_repo == "dvc.yaml"]
        self._nodes = {node.name: node for node in ours}
        self.stages = {
            name: Stage(name, tuple(sorted(n.name for n in graph.successors(node) if n in ours)))
            for name, node in self._nodes.items()
        }

    def _paths(self, items: list[Any]) -> list[Path]:
        return [Path(item.fs_path) for item in items if not hasattr(item, "params")]

    def _digest(self, name: str) -> str:
        node = self._nodes[name]
        files = files_under(self._paths(node.deps + node.outs))
        values = [dep.read_params() for dep in node.deps if hasattr(dep, "params")]
        return digest_value([node.cmd, values, digest_files(files, Path(self._repo.root_dir))])

    def is_current(self, name: str) -> bool:
        with self._turn:
            if self._vouched.get(name) != self._digest(name):
                return False
            with self._repo.lock:
                return not self._nodes[name].status()

    def run(self, name: str, log: Log) -> None:
        """Run one stage through DVC, in a process of its own."""
        inputs = self._paths(self._nodes[name].deps)
        for path in inputs:
            if not path.exists():
                place = path.relative_to(self._repo.root_dir)
                raise InputError(
                    f"{place} is missing. Add it, or take its name out of params.yaml."
                )
        watched = [*inputs, self._workspace.params, self._workspace.pipeline]
        before = {file: stamp(file) for file in files_under(watched)}
        lines: list[str] = []

        def keep(line: str) -> None:
            lines.append(line)
            if not line.strip().startswith(_ADVICE):
                log(line)

        command = dvc_command("repro", "--single-item", "--force", "--no-run-cache", name)
        status = children.stream(command, self._workspace.root, keep)
        with self._turn:
            digest = self._digest(name) if status == 0 else ""
            if before != {file: stamp(file) for file in files_under(watched)}:
                raise InputsChanged(f"An input of {name} was edited while it ran.")
            if status:
                raise stage_error(lines)
            self._vouched[name] = digest
            write_file(self._vouched_file, json.dumps(self._vouched))


def stage_error(lines: list[str]) -> RelplanError:
    """The error that a failed `dvc repro` printed. The stage's exit status tells its kind."""
    text = "\n".join(lines)
    own = re.search(r"^error: (.*?)(?=^ERROR: |\Z)", text, re.MULTILINE | re.DOTALL)
    said = [line for line in lines if line.strip()][-2:]
    message = own.group(1).strip() if own else "\n".join(said) or "The stage was killed."
    lasting = re.search(r"^ERROR: .* exited with [12]$", text, re.MULTILINE)
    return RelplanError(message) if lasting else PassingFault(message)
