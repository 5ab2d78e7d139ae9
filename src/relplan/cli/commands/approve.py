"""`relplan approve`."""

from pathlib import Path

from relplan.cli.options import WORKSPACE_PANEL

PANEL = WORKSPACE_PANEL


def command() -> None:
    """Put in force the release that waits for approval."""
    from relplan.cli.output import note, say
    from relplan.workspace import Workspace, approve, locked

    workspace = Workspace.find(Path.cwd())
    with locked(workspace, note):
        say(f"Release {approve(workspace).release} is in force.")
