"""The DVC pipeline: its graph, which stages are out of date, and running one."""

import json
import re
import threading
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

from relplan.errors import InputError, RelplanError, TransientError
from relplan.workspace.layout import Workspace
from relplan.workspace.processes import stream_child
from relplan.workspace.storage import digest_files, digest_value, files_under, stamp, write_file
from relplan.workspace.versioning import load_only

LineWriter = Callable[[str], None]

LAST_STAGE = "report"
"""The stage that gathers the release. Only a user's own stages can follow it."""


class InputsChanged(RelplanError):
    """An input was edited while the pipeline was reading it."""


@dataclass(frozen=True)
class Stage:
    """One node of the graph in dvc.yaml."""

    name: str
    upstream: tuple[str, ...]

    @property
    def part(self) -> str | None:
        """The product or study that it works on, if it has one."""
        return self.name.partition("@")[2] or None


class Pipeline:
    """Runs stages one at a time or side by side, and knows which are up to date.

    It takes the steps of `dvc repro` on DVC's own stage objects. A `dvc repro` process for each
    stage would read and rewrite all of dvc.lock each time, at a cost that grows with the square
    of the number of products.

    DVC hashes a stage's inputs after it has run, so an edit in mid-run leaves a lock file that
    lies. A stage therefore counts as up to date only if DVC says so and this class has seen it
    turn the same inputs, untouched throughout, into the same outputs.
    """

    def __init__(self, workspace: Workspace, repo: Any) -> None:
        self._workspace = workspace
        self._repo = repo
        self._turn = threading.Lock()
        self._completed_file = workspace.state / "vouched.json"
        self._completed: dict[str, str] = {}
        if self._completed_file.exists():
            self._completed = json.loads(self._completed_file.read_text())
        self._unrecorded: set[str] = set()
        load_only(repo, [workspace.pipeline, workspace.ledger.with_suffix(".dvc")])
        graph = repo.index.graph
        ours = [node for node in graph if node.cmd and node.path_in_repo == "dvc.yaml"]
        self._nodes = {node.name: node for node in ours}
        _share_parsed_params([dep for node in ours for dep in node.deps if hasattr(dep, "params")])
        self.stages = {
            name: Stage(name, tuple(sorted(n.name for n in graph.successors(node) if n in ours)))
            for name, node in self._nodes.items()
        }

    def leading_to(self, last: str) -> list[str]:
        """A stage and all that it needs, in an order in which they can run."""
        needed = {last}
        for name in reversed(order := self._in_order()):
            if name in needed:
                needed.update(self.stages[name].upstream)
        return [name for name in order if name in needed]

    def following(self, first: str) -> set[str]:
        """A stage and all that need it."""
        found = {first}
        for name in self._in_order():
            if found.intersection(self.stages[name].upstream):
                found.add(name)
        return found

    def _in_order(self) -> list[str]:
        graph = {name: stage.upstream for name, stage in self.stages.items()}
        return list(TopologicalSorter(graph).static_order())

    def _paths(self, items: list[Any]) -> list[Path]:
        return [Path(item.fs_path) for item in items if not hasattr(item, "params")]

    def _digest(self, name: str) -> str:
        node = self._nodes[name]
        files = files_under(self._paths(node.deps + node.outs))
        values = [dep.read_params() for dep in node.deps if hasattr(dep, "params")]
        return digest_value([node.cmd, values, digest_files(files, Path(self._repo.root_dir))])

    def is_current(self, name: str) -> bool:
        with self._turn:
            if self._completed.get(name) != self._digest(name):
                return False
            with self._repo.lock:
                return not self._nodes[name].status()

    def run(self, name: str, log: LineWriter) -> None:
        """Reproduce one stage: clear its outputs, run its command, and have DVC hash and cache."""
        node = self._nodes[name]
        inputs = self._paths(node.deps)
        for path in inputs:
            if not path.exists():
                place = path.relative_to(self._repo.root_dir)
                raise InputError(
                    f"{place} is missing. Add it, or take its name out of params.yaml."
                )
        watched = [*inputs, self._workspace.params, self._workspace.pipeline]
        before = {file: stamp(file) for file in files_under(watched)}
        with self._turn, self._repo.lock:
            node.remove_outs()
        try:
            for command in node.cmd if isinstance(node.cmd, list) else node.cmd.splitlines():
                _execute(command, Path(node.wdir), log)
            with self._turn, self._repo.lock:
                same = node.always_changed and not node.changed_outs() and not node.changed_stage()
                node.save(run_cache=False)
                node.commit()
                digest = self._digest(name)
        finally:
            if before != {file: stamp(file) for file in files_under(watched)}:
                raise InputsChanged(f"An input of {name} was edited while it ran.")
        with self._turn:
            self._completed[name] = digest
            write_file(self._completed_file, json.dumps(self._completed))
            if not same:
                self._unrecorded.add(name)

    def record(self) -> None:
        """Write the stages that have run into dvc.lock."""
        with self._turn, self._repo.lock:
            nodes = [self._nodes[name] for name in sorted(self._unrecorded)]
            if nodes:
                nodes[0].dvcfile.dump_stages(nodes, update_pipeline=False)
            self._unrecorded.clear()


def _share_parsed_params(dependencies: list[Any]) -> None:
    """DVC would parse params.yaml anew whenever it looks at a stage, which is many times a run."""
    parsed: dict[object, object] = {}

    def remembered(dependency: Any, read: Callable[..., object], **options: object) -> object:
        path = Path(dependency.fs_path)
        key = path, stamp(path), tuple(dependency.params), tuple(options.items())
        if key not in parsed:
            parsed[key] = read(**options)
        return deepcopy(parsed[key])

    for dependency in dependencies:
        dependency.read_params = partial(remembered, dependency, dependency.read_params)


def _execute(command: str, folder: Path, log: LineWriter) -> None:
    lines: list[str] = []

    def keep(line: str) -> None:
        lines.append(line)
        log(line)

    log(f"> {command}")
    status = stream_child(["/bin/sh", "-c", command], folder, keep)
    if status in (RelplanError.exit_status, InputError.exit_status):
        raise RelplanError(printed_error(lines))
    if status:
        raise TransientError(printed_error(lines) or f"It was killed, with status {status}.")


def printed_error(lines: list[str]) -> str:
    """The error among what a failed stage printed: relplan's own, or else the last line."""
    text = "\n".join(lines).strip()
    own = re.search(r"^error: (.*?)(?=^ERROR: |\Z)", text, re.MULTILINE | re.DOTALL)
    return own.group(1).strip() if own else text.rpartition("\n")[2]
