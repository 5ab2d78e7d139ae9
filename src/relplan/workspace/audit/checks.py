"""The audit's verdict, which tells an upgrade from tampering."""

from relplan.errors import InputError, RelplanError
from relplan.frozen import Frozen
from relplan.records.ledger import verify_ledger
from relplan.workspace.audit.integrity import (
    check_current,
    check_folder,
    check_inputs,
    check_stale,
    check_tag,
    recorded_texts,
)
from relplan.workspace.audit.recomputing import recompute
from relplan.workspace.audit.reinstalling import (
    SOURCE_VARIABLE,
    commands_to_reinstall,
    software_differences,
)
from relplan.workspace.audit.tolerance import TOLERANCE
from relplan.workspace.layout import Workspace
from relplan.workspace.pipeline import LineWriter
from relplan.workspace.releases import Manifest, find_release, read_in_force, read_manifest

_PASSED, _FAILED, OTHER_SOFTWARE = 0, 1, 3


class Audit(Frozen):
    """The verdict on one release.

    Attributes:
        intact: Nothing that the release recorded was changed or is missing.
        recomputed: The installed software gives its results again. Not tried unless it is intact.
        identical: The recomputed files are the same bytes, and not merely within the tolerance.
        same_software: This is the build, with the libraries and the platform, that made it.
        commands: Where it is not, these install that software and audit with it.
    """

    release: str
    intact: bool = False
    recomputed: bool = False
    identical: bool = False
    same_software: bool = False
    exit_status: int = _FAILED
    problems: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    commands: tuple[str, ...] = ()

    def summary(self) -> str:
        if not self.intact:
            return f"Release {self.release} fails its audit: it is not intact."
        if self.exit_status == _FAILED:
            return (
                f"Release {self.release} fails its audit: it is intact, but the software that "
                "made it gives another result."
            )
        if not self.recomputed:
            return (
                f"Release {self.release} is intact. Other software made it, and the installed "
                "software gives another result."
            )
        how = "byte for byte" if self.identical else f"within a relative {TOLERANCE:g}"
        return f"Release {self.release} is intact, and its inputs recompute it {how}."


def audit_release(workspace: Workspace, name: str, log: LineWriter) -> Audit:
    """Audit a release, and those whose results it carries as stale. Nothing is written here."""
    in_force = read_in_force(workspace).release
    release = in_force if name == "current" and in_force else find_release(workspace, name)
    folder, untagged = workspace.releases / release, check_tag(workspace, release)
    try:
        manifest = read_manifest(folder)
    except RelplanError as error:
        if isinstance(error, InputError):  # A newer format, or a byte was changed to look like one.
            if not untagged:
                raise
            return Audit(release=release, problems=tuple(untagged))
        return Audit(release=release, problems=(str(error),))
    problems = check_folder(folder, f"releases/{release}", manifest) or untagged
    if untagged and problems == untagged:  # Nothing that this manifest says can be trusted.
        return Audit(release=release, problems=tuple(problems))
    texts = recorded_texts(workspace, manifest)
    problems += check_inputs(workspace, manifest, texts)
    if release == in_force:
        problems += check_current(workspace, manifest)
    if problems:
        same = not software_differences(manifest)
        return Audit(release=release, problems=tuple(problems), same_software=same)
    verdict = _of_intact(workspace, manifest, texts, log)
    if release == in_force:
        later = (
            f"Outside this release, data/ledger/{one}." for one in verify_ledger(workspace.ledger)
        )
        verdict = verdict.model_copy(update={"notes": (*verdict.notes, *later)})
    for origin in sorted({part.stale_from for part in manifest.parts.values() if part.stale_from}):
        verdict = _with_origin(workspace, verdict, manifest, audit_release(workspace, origin, log))
    return verdict


def _of_intact(
    workspace: Workspace, manifest: Manifest, texts: dict[str, bytes], log: LineWriter
) -> Audit:
    notes = software_differences(manifest)
    same = not notes
    result = recompute(workspace, manifest, texts, same, log)
    commands = () if same else commands_to_reinstall(workspace, manifest)
    if not same and not commands:
        notes.append("Its manifest names no wheel and no commit, so that build can't be installed.")
    if any(f"${SOURCE_VARIABLE}" in command for command in commands):
        notes.append(f"For the commands, set {SOURCE_VARIABLE} to relplan's git repository.")
    if not workspace.keeps_history:
        notes.append("This workspace makes no commits, so there is no git history to check.")
    elif workspace.params.read_bytes() != texts["params.yaml"]:
        notes.append("params.yaml has been edited since; the audit used the one that was recorded.")
    return Audit(
        release=manifest.release,
        intact=True,
        recomputed=not result.problems,
        identical=result.identical,
        same_software=same,
        exit_status=_PASSED if not result.problems else _FAILED if same else OTHER_SOFTWARE,
        problems=result.problems,
        notes=tuple(notes),
        commands=commands,
    )


def _with_origin(workspace: Workspace, verdict: Audit, manifest: Manifest, origin: Audit) -> Audit:
    """Add the verdict on the release that stale parts came from, and hold them equal to it."""
    swapped = check_stale(workspace, manifest, origin.release) if origin.intact else []
    intact = verdict.intact and origin.intact and not swapped
    statuses = {verdict.exit_status, origin.exit_status, _PASSED if intact else _FAILED}
    stale = [name for name, part in manifest.parts.items() if part.stale_from == origin.release]
    notes = [f"Stale, and audited against release {origin.release}: {', '.join(stale)}."]
    notes += [f"In release {origin.release}: {n}" for n in origin.notes if n not in verdict.notes]
    problems = [f"In release {origin.release}: {problem}" for problem in origin.problems]
    return Audit(
        release=verdict.release,
        intact=intact,
        recomputed=intact and verdict.recomputed and origin.recomputed,
        identical=intact and verdict.identical and origin.identical,
        same_software=verdict.same_software and origin.same_software,
        exit_status=_FAILED if _FAILED in statuses else max(statuses),
        problems=(*verdict.problems, *problems, *swapped),
        notes=(*verdict.notes, *notes),
        commands=(*verdict.commands, *origin.commands),
    )
