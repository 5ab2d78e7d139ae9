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
            help="A file of past results, or a folder of such files. It must hold the passes "
            "too, and a batch or a time for each result.",
        ),
    ],
    cut: Annotated[
        list[float] | None,
        typer.Option(
            metavar="F",
            help="The share of the time to save. Write 0.2 for 20%. Repeat the option to "
            "compare cuts. Default: 0.1, 0.2 and 0.5.",
        ),
    ] = None,
    policy: Annotated[
        list[Policy] | None,
        typer.Option(
            help="Replay only this rule for choosing tests. Repeat the option for several. "
            "Default: all."
        ),
    ] = None,
    catalogue: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="A folder with tests.csv and periods.csv. The replay then keeps their rules, "
            "and takes the cut from their full time. Without it, the cut is taken from the "
            "time that each batch ran.",
        ),
    ] = None,
    max_rest: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="The most batches in a row in which a test may be skipped. Default: 10.",
        ),
    ] = None,
    mapping: MappingFile = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """See how many past failures a shorter test would have caught.

    relplan replays your log, batch by batch. Each policy (a rule for choosing tests) learns only
    the results of the tests that it chose.

    Example: relplan backtest log.csv --cut 0.2 --cut 0.4
    """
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
