"""`relplan serve`."""

from pathlib import Path
from typing import Annotated

import typer

from relplan.cli.options import WORKSPACE_PANEL

PANEL = WORKSPACE_PANEL


def command(
    port: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=65535,
            help="The port of the web page. 0 takes any free port. Default: as in params.yaml.",
        ),
    ] = None,
    host: Annotated[
        str | None,
        typer.Option(help="The IP address of the web page. Default: as in params.yaml."),
    ] = None,
) -> None:
    """Run the workspace on its nightly schedule, with a web page that shows the runs.

    The schedule is in params.yaml. The page and its server are those of Prefect, a workflow tool.
    Stop it with Ctrl-C.
    """
    from relplan.cli.output import say
    from relplan.flows import serve_workspace
    from relplan.workspace import Workspace

    serve_workspace(Workspace.find(Path.cwd()), port, say, host)
