"""The audit: a release's files are intact, and its recorded inputs compute it again."""

import json
import shutil
import tempfile
from graphlib import TopologicalSorter
from pathlib import Path

from relplan.errors import RelplanError
from relplan.frozen import Frozen
from relplan.records.ledger import verify_ledger
from relplan.workspace.audit.tolerance import TOLERANCE, first_disagreement
from relplan.workspace.layout import Workspace
from relplan.workspace.pipeline import (
    LineWriter,
    Pipeline,
    installed_software,
    printed_error,
    this_platform,
)
from relplan.workspace.processes import python_module, stream_child
from relplan.workspace.releases import (
    MANIFEST,
    Manifest,
    find_release,
    read_in_force,
    read_manifest,
    tag_of,
)
from relplan.workspace.storage import (
    differences,
    digest_bytes,
    digest_files,
    files_under,
    write_file,
)
from relplan.workspace.versioning import Git, open_repo, pointer_matches


class Audit(Frozen):
    """The verdict on one release."""

    release: str
    problems: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    identical: bool = False
    """The recomputed files are the same bytes, and not merely within the tolerance."""

    def summary(self) -> str:
        if self.problems:
            return f"Release {self.release} fails its audit."
        how = "byte for byte" if self.identical else f"within a relative {TOLERANCE:g}"
        return f"Release {self.release} is intact, and its inputs recompute it {how}."


def audit_release(workspace: Workspace, name: str, log: LineWriter) -> Audit:
    """Audit a release, and those whose results it carries as stale. Nothing is written here."""
    in_force = read_in_force(workspace).release
    release = in_force if name == "current" and in_force else find_release(workspace, name)
    try:
        manifest = read_manifest(workspace.releases / release)
    except RelplanError as error:
        if error.exit_status != 1:
            raise
        return Audit(release=release, problems=(str(error),))
    texts = _recorded_texts(workspace, manifest)
    problems = [
        *_check_files(workspace, release, manifest),
        *_check_inputs(workspace, manifest, texts),
    ]
    if release == in_force:
        problems += _check_current(workspace, manifest)
    if problems:
        return Audit(release=release, problems=tuple(problems))
    verdict = _recompute(workspace, manifest, texts, log)
    if release == in_force:
        later = (
            f"Outside this release, data/ledger/{one}." for one in verify_ledger(workspace.ledger)
        )
        verdict = verdict.model_copy(update={"notes": (*verdict.notes, *later)})
    for origin in sorted({part.stale_from for part in manifest.parts.values() if part.stale_from}):
        verdict = _with_origin(workspace, verdict, manifest, audit_release(workspace, origin, log))
    return verdict


def _recorded_texts(workspace: Workspace, manifest: Manifest) -> dict[str, bytes]:
    ledger = f"{workspace.relative(workspace.ledger)}/"
    names = [name for name in manifest.inputs if not name.startswith(ledger)]
    if workspace.keeps_history:
        return Git(workspace).read(f"refs/tags/{tag_of(manifest.release)}", names)
    return {n: (workspace.root / n).read_bytes() for n in names if (workspace.root / n).is_file()}


def _check_folder(folder: Path, shown: str, manifest: Manifest) -> list[str]:
    present = {file.relative_to(folder).as_posix() for file in files_under([folder])}
    found = differences(manifest.outputs, folder)
    found |= dict.fromkeys(
        sorted(present - {*manifest.outputs, MANIFEST}), "is not in the manifest"
    )
    return [f"{shown}/{name} {fate}." for name, fate in found.items()]


def _check_files(workspace: Workspace, release: str, manifest: Manifest) -> list[str]:
    shown, tag = f"releases/{release}", tag_of(release)
    problems = _check_folder(workspace.releases / release, shown, manifest)
    if problems or not workspace.keeps_history:
        return problems
    pointer = Git(workspace).read(f"refs/tags/{tag}", [f"{shown}.dvc"]).get(f"{shown}.dvc")
    if pointer is None:
        return [f"git has no tag {tag} that holds {shown}.dvc. Try `git fetch --tags`."]
    if not pointer_matches(pointer, workspace.releases / release):
        return [f"{shown}/{MANIFEST} is not the one that git recorded under the tag {tag}."]
    return []


def _check_current(workspace: Workspace, manifest: Manifest) -> list[str]:
    folder = workspace.releases / manifest.release
    if workspace.current.resolve() == folder.resolve():
        return []
    wrong = f"releases/current is not a link to release {manifest.release}, which is in force."
    return [wrong, *_check_folder(workspace.current, "releases/current", manifest)]


def _check_inputs(workspace: Workspace, manifest: Manifest, texts: dict[str, bytes]) -> list[str]:
    ledger = f"{workspace.relative(workspace.ledger)}/"
    where = f"under the tag {tag_of(manifest.release)}" if workspace.keeps_history else "here"
    segments = {name: digest for name, digest in manifest.inputs.items() if name.startswith(ledger)}
    problems = [f"{name} {fate}." for name, fate in differences(segments, workspace.root).items()]
    for name, digest in manifest.inputs.items():
        if name not in segments and (name not in texts or digest_bytes(texts[name]) != digest):
            problems.append(f"{name} {where} is not the one that the manifest records.")
    return problems


def _what_differs(manifest: Manifest) -> list[str]:
    """How this installation differs from the one that made the release."""
    here, then = installed_software(), manifest.software
    notes = []
    if manifest.platform != this_platform():
        notes.append(f"It was made on {manifest.platform}, and this is {this_platform()}.")
    pins = [f"{name}=={v}" for name, v in then.versions.items() if here.versions.get(name) != v]
    if pins:
        notes.append(f"It was made with other versions. To match them, install {' '.join(pins)}.")
    elif here.code != then.code:
        notes.append(f"It was made with another build of relplan {then.versions['relplan']}.")
    return notes


def _recompute(
    workspace: Workspace, manifest: Manifest, texts: dict[str, bytes], log: LineWriter
) -> Audit:
    notes = _what_differs(manifest)
    with tempfile.TemporaryDirectory(prefix="relplan-audit-") as folder:
        scratch = Workspace(Path(folder) / "workspace")
        try:
            _rebuild(workspace, scratch, manifest, texts, log)
        except RelplanError as error:
            return Audit(release=manifest.release, problems=(str(error),), notes=tuple(notes))
        rebuilt = digest_files(files_under([scratch.candidate]), scratch.candidate)
        changed = [name for name, digest in manifest.outputs.items() if rebuilt.get(name) != digest]
        problems = []
        for name in changed:
            if not notes or name not in rebuilt:
                problems.append(f"{name} comes out differently when it is recomputed.")
            elif name.endswith(".json"):  # The other files only present these.
                places = (workspace.releases / manifest.release, scratch.candidate)
                old, new = (json.loads((place / name).read_bytes()) for place in places)
                if where := first_disagreement(old, new):
                    problems.append(f"{name} comes out differently, beyond the tolerance: {where}.")
    if not workspace.keeps_history:
        notes.append("This workspace makes no commits, so there is no git history to check.")
    elif workspace.params.read_bytes() != texts["params.yaml"]:
        notes.append("params.yaml has been edited since; the audit used the one that was recorded.")
    return Audit(
        release=manifest.release,
        problems=tuple(problems),
        notes=tuple(notes),
        identical=not changed,
    )


def _rebuild(
    workspace: Workspace,
    scratch: Workspace,
    manifest: Manifest,
    texts: dict[str, bytes],
    log: LineWriter,
) -> None:
    for name in manifest.inputs:
        target = scratch.root / name
        if not target.resolve().is_relative_to(scratch.root.resolve()):
            raise RelplanError(f"{MANIFEST} names {name}, which lies outside the workspace.")
        target.parent.mkdir(parents=True, exist_ok=True)
        if name in texts:
            target.write_bytes(texts[name])
        else:
            shutil.copyfile(workspace.root / name, target)
    for folder in ("studies", "data/catalogue"):
        (scratch.root / folder).mkdir(parents=True, exist_ok=True)
    site = scratch.root.with_name("site")
    write_file(
        scratch.root / ".dvc" / "config",
        f'[core]\nno_scm = true\ncheck_update = false\nsite_cache_dir = "{site}"\n',
    )
    with open_repo(scratch) as repo:
        stages = Pipeline(scratch, repo).stages
    order = TopologicalSorter(
        {name: stage.upstream for name, stage in stages.items()}
    ).static_order()
    targets = [name for name in order if stages[name].part not in manifest.failures]
    lines: list[str] = []

    def follow(line: str) -> None:
        lines.append(line)
        if line.startswith("Running stage"):
            log(line.rstrip(":"))

    command = python_module("dvc", "repro", "--force", "--single-item", *targets)
    if stream_child(command, scratch.root, follow, env={"RELPLAN_CLUSTER": ""}):
        last = next((line for line in reversed(lines) if line.startswith("Running stage")), "")
        raise RelplanError(f"{last.removeprefix('Running ')} {printed_error(lines)}".strip())


def _with_origin(workspace: Workspace, verdict: Audit, manifest: Manifest, origin: Audit) -> Audit:
    """Add the verdict on the release that stale parts came from, and hold them equal to it."""
    problems = [f"In release {origin.release}: {problem}" for problem in origin.problems]
    stale = {n: part for n, part in manifest.parts.items() if part.stale_from == origin.release}
    if not problems:
        source = read_manifest(workspace.releases / origin.release)
        problems = [
            f"{path} is not the file that release {origin.release} published."
            for name, part in stale.items()
            for file, path in part.files.items()
            if manifest.outputs[path] != source.outputs[source.parts[name].files[file]]
        ]
    note = f"Stale, and audited against release {origin.release}: {', '.join(stale)}."
    return Audit(
        release=verdict.release,
        problems=(*verdict.problems, *problems),
        notes=tuple(dict.fromkeys((*verdict.notes, note, *origin.notes))),
        identical=verdict.identical and origin.identical,
    )
