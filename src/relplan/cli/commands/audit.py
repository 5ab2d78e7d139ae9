"""`relplan audit`."""

from pathlib import Path
from typing import Annotated

import typer

from relplan.cli.options import WORKSPACE_PANEL, Json

PANEL = WORKSPACE_PANEL


def command(
    release: Annotated[
        str, typer.Argument(help="A release's number, such as 7. current is the one in force.")
    ] = "current",
    as_json: Json = False,
) -> None:
    """Check that a release is unchanged, and that its inputs still give the same result.

    The exit status is 0 if the audit passes, and 1 if it fails. It is 3 if the release is
    unchanged, but other software made it and the installed software gives another result.
    """
    from relplan.cli.output import emit, note, say
    from relplan.workspace import Audit, Workspace, audit_release

    def show(verdict: Audit) -> None:
        say(verdict.summary())
        for line in (*verdict.problems, *verdict.notes):
            say(f"  - {line}")
        if verdict.commands:
            say("To audit it with the software that made it, run in the workspace's top folder:")
        for line in verdict.commands:
            say(f"    {line}")

    verdict = audit_release(Workspace.find(Path.cwd()), release, note)
    emit(verdict, show, as_json)
    raise typer.Exit(verdict.exit_status)
