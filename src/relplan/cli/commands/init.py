"""`relplan init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from relplan.cli.options import WORKSPACE_PANEL, Json, MappingFile

PANEL = WORKSPACE_PANEL


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    log: Annotated[
        Path | None, typer.Option("--from", metavar="LOG", help="Start from your own results.")
    ] = None,
    mapping: MappingFile = None,
    as_json: Json = False,
) -> None:
    """Make a workspace, with the example or from your own log."""
    from relplan.cli.output import emit, say
    from relplan.errors import InputError
    from relplan.records.mapping import read_mapping
    from relplan.tasks import create

    if log is None and mapping is not None:
        raise InputError("--mapping says how a log reads, so it needs --from LOG.")
    if log is None:
        start = create.example()
    else:
        how = read_mapping(mapping) if mapping else None
        start = create.from_log(log, how, create.product_name(folder))

    def show(made: create.Created) -> None:
        say(f"Made a workspace in {folder}{'' if log else ', with the example'}.")
        say(made.intake.summary())
        for assumption in made.assumptions:
            say(f"  - {assumption}")
        if log:
            say("Check the catalogue in data/catalogue/, and the settings in params.yaml.")
        say(f"Next: cd {shlex.quote(str(folder))} && relplan run")

    emit(create.create(folder, start), show, as_json)
