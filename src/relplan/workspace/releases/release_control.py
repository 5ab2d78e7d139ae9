"""Deciding which release is in force: the gate, approval, rollback and lifting a hold."""

from relplan.errors import InputError
from relplan.workspace.layout import Workspace
from relplan.workspace.releases.export import export_release
from relplan.workspace.releases.in_force import InForce, read_in_force, write_in_force
from relplan.workspace.releases.manifest import Manifest, read_intact, release_ids
from relplan.workspace.releases.publishing import finish_publishing
from relplan.workspace.versioning import Git


def after_publishing(state: InForce, manifest: Manifest, needs_approval: bool) -> InForce:
    """A new release comes into force, unless a rollback or the gate holds it."""
    waiting = manifest.release if needs_approval else None
    state = state.model_copy(update={"latest": manifest.release, "awaiting_approval": waiting})
    return state if state.held or waiting else state.switched_to(manifest, "published")


def roll_back(workspace: Workspace, release: str | None) -> InForce:
    """Put a release in force, by default the one that was before, and hold it there."""
    state = _settled(workspace)
    if release is None:
        served = {term.release for term in state.terms}
        earlier = [
            r for r in release_ids(workspace) if r in served and int(r) < int(state.release or 0)
        ]
        if not earlier:
            raise InputError(
                "No earlier release has been in force, so there is none to go back to."
            )
        release = earlier[-1]
    state = state.switched_to(read_intact(workspace, release), "rolled back")
    return _apply(
        workspace, state.model_copy(update={"held": True}), f"Roll back to release {release}"
    )


def lift_hold(workspace: Workspace) -> InForce:
    """End a rollback: the latest release comes into force, unless it awaits approval."""
    state = _settled(workspace)
    if not state.held:
        raise InputError("No rollback is holding a release, so there is nothing to lift.")
    state = state.model_copy(update={"held": False})
    if state.latest and not state.awaiting_approval:
        state = state.switched_to(read_intact(workspace, state.latest), "hold lifted")
    return _apply(workspace, state, "Lift the rollback's hold")


def approve(workspace: Workspace) -> InForce:
    """Put in force the release that the gate is holding."""
    state = _settled(workspace)
    release = state.awaiting_approval
    if release is None:
        raise InputError("No release is waiting for approval.")
    if state.held:
        raise InputError(
            f"A rollback is holding release {state.release}. Run `relplan rollback --lift` first."
        )
    state = state.switched_to(read_intact(workspace, release), "approved")
    state = state.model_copy(update={"awaiting_approval": None})
    return _apply(workspace, state, f"Approve release {release}")


def _settled(workspace: Workspace) -> InForce:
    finish_publishing(workspace)
    return read_in_force(workspace)


def _apply(workspace: Workspace, state: InForce, message: str) -> InForce:
    if workspace.keeps_history:
        Git(workspace).require_branch()
    write_in_force(workspace, state)
    if workspace.keeps_history:
        Git(workspace).commit_files([workspace.in_force, workspace.current], message)
    export_release(workspace)
    return state
