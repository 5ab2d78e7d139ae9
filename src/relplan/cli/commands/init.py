"""`relplan init`."""

import shlex
from pathlib import Path
from typing import Annotated, Literal

import typer

from relplan.cli.options import WORKSPACE_PANEL, Json, MappingFile

PANEL = WORKSPACE_PANEL


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    log: Annotated[
        Path | None,
        typer.Option("--from", metavar="LOG", help="Start from a file or folder of results."),
    ] = None,
    mapping: MappingFile = None,
    example: Annotated[
        Literal["router", "board"] | None,
        typer.Option(
            help="router, the default, is from a paper. board is an invented line with serial "
            "numbers, an escape budget and control units."
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Make a workspace, with an example or from your own log."""
    from relplan.cli.output import emit, reading_and_storing, say
    from relplan.errors import InputError
    from relplan.records import read_mapping
    from relplan.tasks import Created, create_workspace, example_start, product_name, start_from_log

    if log is None and mapping is not None:
        raise InputError("--mapping says how a log reads, so it needs --from LOG.")
    if log is not None and example is not None:
        raise InputError("Give either --example or --from LOG.")
    if example == "board":
        from relplan.tasks import board_start

        created = create_workspace(folder, board_start())
    elif log is None:
        created = create_workspace(folder, example_start())
    else:
        how = read_mapping(mapping) if mapping else None
        with reading_and_storing() as (reading, storing):
            start = start_from_log(log, how, product_name(folder), reading)
            created = create_workspace(folder, start, storing)

    def show(made: Created) -> None:
        say(f"Made a workspace in {folder}{'' if log else ', with the example'}.")
        say(made.intake.summary())
        for assumption in made.assumptions:
            say(f"  - {assumption}")
        if log:
            say("Check the catalogue in data/catalogue/, and the settings in params.yaml.")
        if example == "board":
            say("Its data is invented. nights/ holds three more days to copy into data/inbox/.")
        say(f"Next: cd {shlex.quote(str(folder))} && relplan run")

    emit(created, show, as_json)
