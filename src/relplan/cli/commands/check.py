"""`relplan check`."""

from pathlib import Path
from typing import Annotated

import typer

from relplan.cli.options import FILES_PANEL, Json, MappingFile

PANEL = FILES_PANEL

_RECORDS_SHOWN = 5


def command(
    file: Annotated[Path, typer.Argument(help="Results, life data, measurements or a source.")],
    mapping: MappingFile = None,
    product: Annotated[
        str | None, typer.Option(help="In a workspace with several products, the file's own.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Read a file as ingest would, and store nothing.

    Exits with 0 if the file is clean, 1 if rows are rejected and 2 if it is refused.
    """
    from relplan.cli.output import emit
    from relplan.cli.tables import show_check
    from relplan.records import check_table, read_mapping
    from relplan.tasks import dry_run_ingest

    table = dry_run_ingest(file, read_mapping(mapping) if mapping else None, product)
    check = check_table(table, None if as_json else _RECORDS_SHOWN)
    emit(check, show_check, as_json)
    if check.rejected:
        raise typer.Exit(1)
