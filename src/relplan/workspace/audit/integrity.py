"""The audit's first question: is everything that a release recorded still as it was?"""

from pathlib import Path

from relplan.workspace.layout import Workspace
from relplan.workspace.releases import MANIFEST, Manifest, read_manifest, tag_of
from relplan.workspace.storage import differences, digest_bytes, files_under
from relplan.workspace.versioning import Git, pointer_matches


def recorded_texts(workspace: Workspace, manifest: Manifest) -> dict[str, bytes]:
    """The release's inputs that git holds."""
    names = [name for name in manifest.inputs if name not in manifest.ledger_files]
    if not workspace.keeps_history:
        files = {name: workspace.root / name for name in names}
        return {name: file.read_bytes() for name, file in files.items() if file.is_file()}
    git = Git(workspace)
    return git.read(f"refs/tags/{tag_of(manifest.release)}", names) if git.exists() else {}


def check_tag(workspace: Workspace, release: str) -> list[str]:
    """The release's folder, and so its manifest, is the one that was committed."""
    if not workspace.keeps_history:
        return []
    shown, tag, git = f"releases/{release}", tag_of(release), Git(workspace)
    if not git.exists():
        return ["The workspace's .git is missing, and with it the recorded inputs."]
    pointer = git.read(f"refs/tags/{tag}", [f"{shown}.dvc"]).get(f"{shown}.dvc")
    if pointer is None:
        return [f"git has no tag {tag} that holds {shown}.dvc. Try `git fetch --tags`."]
    if not pointer_matches(pointer, workspace.releases / release):
        return [f"{shown}/{MANIFEST} is not the one that git recorded under the tag {tag}."]
    return []


def check_folder(folder: Path, shown: str, manifest: Manifest) -> list[str]:
    present = {file.relative_to(folder).as_posix() for file in files_under([folder])}
    found = differences(manifest.outputs, folder)
    found |= dict.fromkeys(
        sorted(present - {*manifest.outputs, MANIFEST}), "is not in the manifest"
    )
    return [f"{shown}/{name} {fate}." for name, fate in found.items()]


def check_current(workspace: Workspace, manifest: Manifest) -> list[str]:
    folder = workspace.releases / manifest.release
    if workspace.current.resolve() == folder.resolve():
        return []
    wrong = f"releases/current is not a link to release {manifest.release}, which is in force."
    return [wrong, *check_folder(workspace.current, "releases/current", manifest)]


def check_inputs(workspace: Workspace, manifest: Manifest, texts: dict[str, bytes]) -> list[str]:
    where = f"under the tag {tag_of(manifest.release)}" if workspace.keeps_history else "here"
    segments = manifest.ledger_files
    problems = [f"{name} {fate}." for name, fate in differences(segments, workspace.root).items()]
    for name, digest in manifest.inputs.items():
        if name not in segments and (name not in texts or digest_bytes(texts[name]) != digest):
            problems.append(f"{name} {where} is not the one that the manifest records.")
    return problems


def check_stale(workspace: Workspace, manifest: Manifest, origin: str) -> list[str]:
    """The parts that were carried over from a release are the files that it published."""
    source = read_manifest(workspace.releases / origin)
    published = {
        (name, file): source.outputs[path]
        for name, part in source.parts.items()
        for file, path in part.files.items()
    }
    return [
        f"{path} is not the file that release {origin} published."
        for name, part in manifest.parts.items()
        if part.stale_from == origin
        for file, path in part.files.items()
        if manifest.outputs[path] != published.get((name, file))
    ]
