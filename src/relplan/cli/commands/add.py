"""`relplan add`."""

from pathlib import Path
from typing import Annotated

import typer

from relplan.cli.options import WORKSPACE_PANEL, Json, MappingFile

PANEL = WORKSPACE_PANEL


def command(
    product: Annotated[str, typer.Argument(help="The new product's name.")],
    log: Annotated[
        Path, typer.Option("--from", metavar="LOG", help="A file or folder of results.")
    ],
    mapping: MappingFile = None,
    as_json: Json = False,
) -> None:
    """Add a product to this workspace, from a log of its results."""
    from relplan.cli.output import emit, note, reading_and_storing, say
    from relplan.records import read_mapping
    from relplan.tasks import Created, add_from_log
    from relplan.workspace import Workspace, locked

    def show(made: Created) -> None:
        say(f"Added the product {product}. {made.intake.summary()}")
        for assumption in made.assumptions:
            say(f"  - {assumption}")
        say(f"Check its catalogue in data/catalogue/{product}/, and the settings in params.yaml.")
        say(f"Its stations deliver to data/inbox/{product}/.")
        say(f"After `relplan run`, its plan is in releases/current/{product}/.")

    workspace, how = Workspace.find(Path.cwd()), read_mapping(mapping) if mapping else None
    with locked(workspace, note), reading_and_storing() as (reading, storing):
        made = add_from_log(workspace, product, log, how, reading, storing)
    emit(made, show, as_json)
