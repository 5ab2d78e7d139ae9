"""The holes that a release has found, and whether stations run the plan that closes them."""

from relplan.testplan import Hole, Plan
from relplan.workspace.layout import Workspace
from relplan.workspace.releases.in_force import InForce
from relplan.workspace.releases.manifest import MANIFEST, read_manifest
from relplan.workspace.storage import read_stored

_MOST_NAMED = 5


def plans_of(workspace: Workspace, release: str | None) -> dict[str, Plan]:
    """A release's plans, by product. Those not yet pulled from a remote are left out."""
    if release is None or not (workspace.releases / release / MANIFEST).exists():
        return {}
    folder = workspace.releases / release
    return {
        name: read_stored(folder / part.files["plan.json"], Plan)
        for name, part in read_manifest(folder).parts.items()
        if "plan.json" in part.files
    }


def holes_of(workspace: Workspace, release: str | None) -> set[tuple[str, Hole]]:
    """A release's holes, each with its product."""
    plans = plans_of(workspace, release)
    return {(name, hole) for name, plan in plans.items() for hole in plan.holes}


def describe_alarms(state: InForce, latest: dict[str, Plan]) -> tuple[str, ...]:
    """What the latest release's plans have to say before all else."""
    holes = [(name, hole) for name, plan in latest.items() for hole in plan.holes[:_MOST_NAMED]]
    found = [f"{name}: {hole.describe()}" for name, hole in holes]
    if state.latest != state.release and any(hole.closed_by for _, hole in holes):
        steps = ["`relplan rollback --lift`"] * state.held
        steps += ["`relplan approve`"] * bool(state.awaiting_approval)
        found.append(
            f"Release {state.latest} is waiting, and it closes a known hole. Stations still run "
            f"release {state.release}, which passes such boards. Run {' and then '.join(steps)}."
        )
    return tuple(found)
