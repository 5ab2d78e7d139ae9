"""`relplan status`."""

from pathlib import Path

from relplan.cli.options import WORKSPACE_PANEL, Json

PANEL = WORKSPACE_PANEL


def command(as_json: Json = False) -> None:
    """Show alarms, the release that the stations use, waiting data, and the last failure."""
    from relplan.cli.output import emit
    from relplan.cli.tables import show_status
    from relplan.workspace import Workspace, read_status

    emit(read_status(Workspace.find(Path.cwd())), show_status, as_json)
