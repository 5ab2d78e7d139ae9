"""Decides whether there is news, tells the pipeline of the release in force, and publishes."""

import json

from relplan.records.ledger import summarise_ledger
from relplan.workspace import (
    Build,
    Changes,
    Git,
    InputsChanged,
    Manifest,
    Part,
    PendingRelease,
    Snapshot,
    Workspace,
    after_publishing,
    baseline_texts,
    digest_bytes,
    digest_files,
    files_under,
    find_station_paths,
    installed_software,
    lay_out_parts,
    make_baseline_folders,
    mark_of,
    needs_approval,
    part_digest,
    publish_release,
    read_in_force,
    read_intact,
    read_manifest,
    read_pending_release,
    read_previous,
    read_stored,
    release_ids,
    store_build,
    tag_of,
    take_plan,
    take_release,
    this_platform,
)


class NextRelease:
    """The release that the inputs, as they are when this is made, may lead to."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._snapshot = Snapshot.take(workspace)
        self.parameters = self._snapshot.parameters
        self._software = installed_software()
        self._part_inputs = {
            part: part_digest(workspace, self.parameters, part) for part in self.parameters.parts
        }
        self._state = read_in_force(workspace)
        latest, in_force = self._state.latest, self._state.release
        self._latest = read_manifest(workspace.releases / latest) if latest else None
        self._in_force = read_intact(workspace, in_force) if in_force else None

    def offer_plans_in_force(self) -> None:
        """Before the products' stages: each whose inputs changed takes its plan in force anew."""
        make_baseline_folders(self._workspace, self.parameters)
        if self._latest and self._in_force:
            for product in self.parameters.products:
                if self._latest.part_inputs.get(product) != self._part_inputs[product]:
                    take_plan(self._workspace, product, self._in_force)

    def announce(self, failures: dict[str, str]) -> bool:
        """Before the report: say whether there is news, and if so tell the report what of."""
        self.require_untouched()
        if not self._is_news(failures):
            return False
        pending = PendingRelease(
            release=self._next_id(),
            failures=dict(sorted(failures.items())),
            software=self._software,
            station_paths=find_station_paths(self._workspace, self.parameters),
        )
        take_release(self._workspace, self._in_force, pending)
        return True

    def require_untouched(self) -> None:
        if not self._snapshot.is_untouched():
            raise InputsChanged("A parameter, catalogue or study was edited during the run.")

    def _is_news(self, failures: dict[str, str]) -> bool:
        latest = self._latest
        if latest is None:
            return True
        # Of params.yaml only the deciding settings count, and `part_inputs` covers those.
        now = {
            name: digest for name, digest in self._snapshot.digests.items() if name != "params.yaml"
        }
        return (
            any(latest.inputs.get(name) != digest for name, digest in now.items())
            or latest.part_inputs != self._part_inputs
            or latest.software != self._software
            or set(latest.failures) != set(failures)
        )

    def _next_id(self) -> str:
        taken = release_ids(self._workspace)
        if self._workspace.keeps_history:
            tags = Git(self._workspace).run("tag", "--list", tag_of("*")).split()
            taken += [tag.removeprefix(tag_of("")) for tag in tags]
        return f"{max((int(name) for name in taken if name.isdecimal()), default=0) + 1:04d}"

    def publish(self) -> str:
        workspace = self._workspace
        build, software = store_build(workspace)
        recorded = baseline_texts(workspace) | software
        manifest = self._manifest({n: digest_bytes(data) for n, data in recorded.items()}, build)
        changes = read_stored(workspace.candidate / "changes.json", Changes)
        gate = self.parameters.operation.approval_above
        gated = needs_approval(gate, self._in_force, manifest, changes)
        texts = None
        if workspace.keeps_history:
            others = [
                workspace.pipeline_lock,
                workspace.metrics,
                workspace.root / ".dvc" / "config",
            ]
            texts = self._snapshot.texts | recorded
            texts |= {workspace.relative(file): file.read_bytes() for file in files_under(others)}
        message = "\n".join([f"Release {manifest.release}", "", *changes.causes]).strip() + "\n"
        publish_release(
            workspace, manifest, after_publishing(self._state, manifest, gated), message, texts
        )
        return manifest.release

    def _manifest(self, recorded: dict[str, str], build: Build) -> Manifest:
        workspace = self._workspace
        pending, previous = read_pending_release(workspace), read_previous(workspace)
        parts = lay_out_parts(self.parameters, pending, previous)
        return Manifest(
            release=pending.release,
            previous=previous.release if previous else None,
            parts={name: self._with_starts(part) for name, part in parts.items()},
            parameters=self.parameters.deciding,
            inputs=dict(sorted((self._snapshot.digests | recorded).items())),
            part_inputs=self._part_inputs,
            outputs=digest_files(files_under([workspace.candidate]), workspace.candidate),
            ledger=mark_of(summarise_ledger(workspace.ledger)),
            software=self._software,
            platform=this_platform(),
            build=build,
            station_paths=pending.station_paths,
        )

    def _with_starts(self, part: Part) -> Part:
        if "plan.json" not in part.files:
            return part
        plan = json.loads((self._workspace.candidate / part.files["plan.json"]).read_bytes())
        starts = {period["period"]: period["start_s"] for period in plan["periods"]}
        return part.model_copy(update={"period_starts_s": starts})
