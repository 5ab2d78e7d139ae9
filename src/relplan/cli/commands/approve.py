"""`relplan approve`."""

from pathlib import Path

from relplan.cli.options import WORKSPACE_PANEL

PANEL = WORKSPACE_PANEL


def command() -> None:
    """Approve the release that is waiting, so that the stations get its plan.

    A release waits when it changes the plan by more than params.yaml allows. See the changes first,
    with relplan diff.
    """
    from relplan.cli.output import note, say
    from relplan.workspace import Workspace, approve, locked

    workspace = Workspace.find(Path.cwd())
    with locked(workspace, note):
        say(f"Release {approve(workspace).release} is in force.")
