"""`relplan check`."""

from pathlib import Path
from typing import Annotated

import typer

from relplan.cli.options import FILES_PANEL, Json, MappingFile

PANEL = FILES_PANEL

_RECORDS_SHOWN = 5


def command(
    file: Annotated[
        Path,
        typer.Argument(
            help="A file of test results, life data or measurements, or a YAML file that "
            "describes a database."
        ),
    ],
    mapping: MappingFile = None,
    product: Annotated[
        str | None,
        typer.Option(help="The product that the file belongs to, if the workspace has several."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Show how relplan reads a file. Nothing is stored.

    The exit status is 0 if every row was read, 1 if some rows were rejected, and 2 if the whole
    file was refused.

    Example: relplan check log.csv
    """
    from relplan.cli.output import emit
    from relplan.cli.tables import show_check
    from relplan.records import TooLargeError, check_table, read_mapping
    from relplan.tasks import dry_run_ingest

    how = read_mapping(mapping) if mapping else None
    try:
        table = dry_run_ingest(file, how, product)
    except TooLargeError as error:
        raise TooLargeError(
            f"{error}\nThe inbox, `init --from` and `plan` take longer Parquet and CSV files of "
            "results. To check such a file, check a copy of its first rows."
        ) from None
    check = check_table(table, None if as_json else _RECORDS_SHOWN)
    emit(check, show_check, as_json)
    if check.rejected:
        raise typer.Exit(1)
