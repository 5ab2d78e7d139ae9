"""`relplan diff`."""

from pathlib import Path
from typing import Annotated

import typer

from relplan.cli.options import WORKSPACE_PANEL, Json

PANEL = WORKSPACE_PANEL


def command(
    old: Annotated[
        str | None,
        typer.Argument(help="The earlier release's number. Default: the one that NEW replaces."),
    ] = None,
    new: Annotated[
        str | None, typer.Argument(help="The later release's number. Default: the latest.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show what changed between two releases, and why."""
    from relplan.cli.output import emit
    from relplan.cli.tables import show_changes
    from relplan.workspace import Workspace, changes_between

    emit(changes_between(Workspace.find(Path.cwd()), old, new), show_changes, as_json)
