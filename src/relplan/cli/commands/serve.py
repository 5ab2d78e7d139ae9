"""`relplan serve`."""

from pathlib import Path
from typing import Annotated

import typer

from relplan.cli.options import WORKSPACE_PANEL

PANEL = WORKSPACE_PANEL


def command(
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="The UI's port, in place of params.yaml's; 0 for any."),
    ] = None,
    host: Annotated[
        str | None,
        typer.Option(help="The UI's IP address, in place of params.yaml's."),
    ] = None,
) -> None:
    """Start Prefect's server, its UI and the nightly schedule."""
    from relplan.cli.output import say
    from relplan.flows import serve_workspace
    from relplan.workspace import Workspace

    serve_workspace(Workspace.find(Path.cwd()), port, say, host)
