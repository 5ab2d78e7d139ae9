"""Which release is in force, and which was at any time before."""

from datetime import UTC, datetime

from relplan.frozen import Frozen
from relplan.workspace.layout import Workspace
from relplan.workspace.releases.manifest import Manifest
from relplan.workspace.storage import FORMAT, move, read_stored, write_file


class Term(Frozen):
    """A release coming into force."""

    release: str
    since: datetime
    reason: str
    period_starts_s: dict[str, dict[str, float]]
    """When each period begins, for the products in which that differs from the term before."""


class InForce(Frozen):
    """The record that `releases/current` follows."""

    format: int = FORMAT
    terms: tuple[Term, ...] = ()
    latest: str | None = None
    held: bool = False
    awaiting_approval: str | None = None

    @property
    def release(self) -> str | None:
        return self.terms[-1].release if self.terms else None

    def warnings(self) -> tuple[str, ...]:
        """Why the latest release may not be the one in force."""
        held = f"A rollback holds release {self.release} until `relplan rollback --lift`."
        gate = (
            f"Release {self.awaiting_approval} changes the plan by more than the gate allows, or "
            "adds or removes a plan. See `relplan diff`, and put it in force with "
            "`relplan approve`."
        )
        return (held,) * self.held + (gate,) * bool(self.awaiting_approval)

    def switched_to(self, manifest: Manifest, reason: str) -> "InForce":
        if manifest.release == self.release:
            return self
        before = {name: s for term in self.terms for name, s in term.period_starts_s.items()}
        starts = {
            name: part.period_starts_s
            for name, part in manifest.parts.items()
            if part.period_starts_s and part.period_starts_s != before.get(name)
        }
        now = datetime.now(UTC)
        term = Term(release=manifest.release, since=now, reason=reason, period_starts_s=starts)
        return self.model_copy(update={"terms": (*self.terms, term)})


def read_in_force(workspace: Workspace) -> InForce:
    return read_stored(workspace.in_force, InForce) if workspace.in_force.exists() else InForce()


def write_in_force(workspace: Workspace, in_force: InForce) -> None:
    write_file(workspace.in_force, in_force.to_json())
    point_current(workspace, in_force.release)


def point_current(workspace: Workspace, release: str | None) -> None:
    """Swap the link in one step, so that a station never finds it missing."""
    current = workspace.current
    if release is None or (current.is_symlink() and str(current.readlink()) == release):
        return
    draft = current.with_name(".current.draft")
    draft.unlink(missing_ok=True)
    draft.symlink_to(release, target_is_directory=True)
    move(draft, current)
