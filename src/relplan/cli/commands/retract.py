"""`relplan retract`."""

from pathlib import Path
from typing import Annotated

import typer

from relplan.cli.options import WORKSPACE_PANEL, Json

PANEL = WORKSPACE_PANEL


def command(
    delivery: Annotated[
        str, typer.Argument(help="A delivered file's name or id (D12), or a whole entry (E3).")
    ],
    reason: Annotated[str, typer.Option(help="Why, for the record.")] = "no reason given",
    as_json: Json = False,
) -> None:
    """Withdraw a wrong delivery from the ledger, by a new entry."""
    from relplan.cli.output import emit, note, say
    from relplan.tasks import withdraw
    from relplan.workspace import Workspace, locked

    workspace = Workspace.find(Path.cwd())
    with locked(workspace, note):
        retraction = withdraw(workspace, delivery, reason)
    emit(retraction, lambda done: say(f"{done.summary()} The next run plans without it."), as_json)
