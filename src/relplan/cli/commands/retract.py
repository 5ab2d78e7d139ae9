"""`relplan retract`."""

from pathlib import Path
from typing import Annotated

import typer

from relplan.cli.options import WORKSPACE_PANEL, Json

PANEL = WORKSPACE_PANEL


def command(
    delivery: Annotated[
        str,
        typer.Argument(
            help="The file's name, or its id, such as D12. An entry's id, such as E3, withdraws "
            "all the files of that entry."
        ),
    ],
    reason: Annotated[
        str, typer.Option(help="Why it is withdrawn. This is stored in the ledger.")
    ] = "no reason given",
    as_json: Json = False,
) -> None:
    """Withdraw a wrong file of results, so that later plans don't use it.

    Nothing is deleted. The ledger, which stores all results, gets an entry that cancels the file.
    """
    from relplan.cli.output import emit, note, say
    from relplan.tasks import withdraw
    from relplan.workspace import Workspace, locked

    workspace = Workspace.find(Path.cwd())
    with locked(workspace, note):
        retraction = withdraw(workspace, delivery, reason)
    emit(retraction, lambda done: say(f"{done.summary()} The next run plans without it."), as_json)
