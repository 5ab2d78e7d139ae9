"""`relplan audit`."""

from pathlib import Path
from typing import Annotated

import typer

from relplan.cli.options import WORKSPACE_PANEL, Json

PANEL = WORKSPACE_PANEL


def command(
    release: Annotated[str, typer.Argument(help="A release's number.")] = "current",
    as_json: Json = False,
) -> None:
    """Check that a release is intact, and recompute it from its recorded inputs."""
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
