"""`relplan exposure`."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from relplan.cli.options import WORKSPACE_PANEL, Json

PANEL = WORKSPACE_PANEL

_SHOWN = 50


def command(
    test: Annotated[str, typer.Argument(help="A test's name.")],
    period: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Look only at this period. Repeat the option for several. Default: all.",
        ),
    ] = None,
    since: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"],
            metavar="DAY",
            help="List only units tested on or after this day, as in 2026-03-01.",
        ),
    ] = None,
    product: Annotated[
        str | None, typer.Option(help="The product, if several have a test of this name.")
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the whole list, as CSV.")] = False,
    as_json: Json = False,
) -> None:
    """List the units that passed without running a given test.

    Use it when a skipped test has found a new defect: these are the units to hold or recall.

    Example: relplan exposure fan_speed --csv > hold.csv
    """
    from relplan.cli.output import emit, say, show_table
    from relplan.errors import InputError
    from relplan.workspace import Exposure, Workspace, find_exposure

    def show(exposure: Exposure) -> None:
        say(exposure.summary())
        rows = [
            (
                unit.unit,
                f"{unit.time:%Y-%m-%d %H:%M}" if unit.time else "",
                unit.batch,
                ", ".join(unit.periods),
                unit.release or "",
            )
            for unit in exposure.units[-_SHOWN:]
        ]
        if rows:
            title = f"The latest {_SHOWN}; --csv has all" if exposure.count > _SHOWN else "Units"
            show_table(title, ("Unit", "Tested (UTC)", "Batch", "Not run in", "Release"), rows)

    if as_csv and as_json:
        raise InputError("Give either --csv or --json.")
    workspace = Workspace.find(Path.cwd())
    found = find_exposure(workspace, test, product, period or (), since and since.date())
    if as_csv:
        sys.stdout.buffer.write(found.to_csv().encode())
    else:
        emit(found, show, as_json)
