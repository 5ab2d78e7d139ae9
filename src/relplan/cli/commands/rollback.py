"""`relplan rollback`."""

from pathlib import Path
from typing import Annotated

import typer

from relplan.cli.options import WORKSPACE_PANEL

PANEL = WORKSPACE_PANEL


def command(
    release: Annotated[
        str | None,
        typer.Argument(help="A release's number. Default: the one that was in force before."),
    ] = None,
    lift: Annotated[
        bool, typer.Option("--lift", help="End the rollback, and put the latest release in force.")
    ] = False,
) -> None:
    """Give the stations an earlier release's plan again.

    That release stays in force until you run relplan rollback --lift. Nightly runs go on, but their
    releases don't reach the stations.
    """
    from relplan.cli.output import note, say
    from relplan.errors import InputError
    from relplan.workspace import Workspace, find_release, lift_hold, locked, roll_back

    if lift and release:
        raise InputError("Give either a release to go back to, or --lift.")
    workspace = Workspace.find(Path.cwd())
    with locked(workspace, note):
        if lift:
            state = lift_hold(workspace)
        else:
            state = roll_back(workspace, release and find_release(workspace, release))
    say(" ".join([f"Release {state.release} is in force.", *state.warnings()]))
