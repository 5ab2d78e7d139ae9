"""`relplan backtest`: what a cut would have cost on a past log."""

from pathlib import Path
from typing import Annotated, Any

import typer

from relplan.cli.options import FILES_PANEL, Json, MappingFile, Report, choice_of
from relplan.testplan import backtest_choices

PANEL = FILES_PANEL

Policy: Any = choice_of(backtest_choices())


def command(
    log: Annotated[
        Path,
        typer.Argument(
            metavar="LOG",
            help="A file of results, or a folder of them, with passes and a batch or a time.",
        ),
    ],
    cut: Annotated[
        list[float] | None,
        typer.Option(
            metavar="F", help="Share of the time to save; repeat it. Default: 0.1, 0.2 and 0.5."
        ),
    ] = None,
    policy: Annotated[
        list[Policy] | None, typer.Option(help="Replay only this; repeat it. Default: all.")
    ] = None,
    catalogue: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Folder with tests.csv and periods.csv: apply its rules, and take the cut from "
            "its full time and not from each batch's.",
        ),
    ] = None,
    max_rest: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="Most batches in a row that adaptive skips a test. Default: 10.",
        ),
    ] = None,
    mapping: MappingFile = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Replay a log, and count the failures that each policy would have caught at each cut."""
    from relplan.cli.output import emit, progress_bar, warn
    from relplan.cli.tables import show_backtest
    from relplan.errors import InputError
    from relplan.inputs import read_line, read_log, settings_from_flags
    from relplan.records import read_mapping
    from relplan.testplan.backtest import backtest

    cuts = [settings_from_flags(cut=each).cut for each in cut or (0.1, 0.2, 0.5)]
    settings = settings_from_flags(**({} if max_rest is None else {"max_rest": max_rest}))
    reads_as = read_mapping(mapping) if mapping else None
    line = read_line(catalogue, warn) if catalogue else None
    with progress_bar("Reading") as progress:
        results = read_log(log, line, reads_as, warn, progress)
    policies = [str(each) for each in policy or Policy]
    try:
        with progress_bar("Replaying") as progress:
            result = backtest(
                results, cuts, line=line, policies=policies, settings=settings, progress=progress
            )
    except InputError as error:
        raise InputError(f"{log}: {error}") from None
    emit(result, show_backtest, as_json, report)
