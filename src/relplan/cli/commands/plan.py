"""`relplan plan`: a verified plan from the tables in a plain folder."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from relplan.cli.options import FILES_PANEL, Json, MappingFile, Report, Workers, choice_of
from relplan.testplan import policy_choices

PANEL = FILES_PANEL

Policy: Any = choice_of(policy_choices())


def command(
    context: typer.Context,
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="DIR",
            help="A folder with tests.csv, periods.csv and past results. The results are in "
            "results.csv, or in a folder results/.",
        ),
    ],
    cut: Annotated[
        float,
        typer.Option(
            metavar="F", help="The share of each period's time to save. Write 0.2 for 20%."
        ),
    ] = 0.2,
    max_escapes: Annotated[
        float | None,
        typer.Option(
            metavar="PPM",
            help="The most bad boards per million that may ship. relplan finds the deepest cut "
            "whose 95% upper limit stays within this. If you give --cut too, it takes the "
            "smaller saving.",
        ),
    ] = None,
    control_share: Annotated[
        float | None,
        typer.Option(
            metavar="F",
            help="The share of units that still run every test, so that a new defect is seen. "
            "These are the control units. Default: 0.05 with --max-escapes, otherwise 0.",
        ),
    ] = None,
    control_by: Annotated[
        Literal["unit", "batch"],
        typer.Option(
            help="How control units are picked: one by one by serial number (unit), or as whole "
            "chamber loads (batch)."
        ),
    ] = "unit",
    in_force: Annotated[
        Path | None,
        typer.Option(
            metavar="PLAN.json",
            help="The plan that the stations run now. relplan keeps it unless the results give "
            "a clear reason to change.",
        ),
    ] = None,
    policy: Annotated[
        Policy,
        typer.Option(
            help="The rule that chooses the tests. escapes counts bad boards, and needs serial "
            "numbers and passes. adaptive uses recent failure rates, and needs passes with "
            "a batch or a time. paper counts past failures. auto takes the first of these "
            "three that the log supports."
        ),
    ] = "auto",
    clock: Annotated[
        Literal["period", "absolute"],
        typer.Option(
            help="A test that has failed is placed near the time at which it used to fail. "
            "Count that time from the start of its period (period), or of the whole "
            "programme (absolute)."
        ),
    ] = "period",
    selection: Annotated[
        Path | None,
        typer.Option(
            metavar="CSV",
            help="Choose the tests yourself, in a table with the columns test, period and runs. "
            "relplan then only orders them.",
        ),
    ] = None,
    sequencer: Annotated[
        Literal["auto", "exact", "search", "milp"],
        typer.Option(
            help="The method that orders a period's tests. exact and milp work only for small "
            "periods."
        ),
    ] = "auto",
    effort: Annotated[
        float,
        typer.Option(
            help="How hard to search. 10 does ten times the work, and may find a better plan."
        ),
    ] = 1.0,
    seed: Annotated[
        int, typer.Option(help="The seed of the random search. The same seed gives the same plan.")
    ] = 0,
    mapping: MappingFile = None,
    workers: Workers = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Choose which tests to run in less time, and put them in order.

    A period is one stage of the test programme, such as the time in a hot chamber. The cut is the
    share of its time that you want to save.

    Example: relplan plan my-line --cut 0.2
    """
    from relplan.cli.output import emit, progress_bar, warn
    from relplan.cli.tables import show_plan
    from relplan.errors import InputError
    from relplan.inputs import (
        find_results,
        read_line,
        read_log,
        read_plan,
        read_selection,
        settings_from_flags,
    )
    from relplan.parallel import open_executor
    from relplan.records import read_mapping
    from relplan.testplan import GivenSelectionError, count_yields, plan

    source = context.get_parameter_source("cut")
    both = max_escapes is not None and source is not None and source.name != "DEFAULT"
    settings = settings_from_flags(
        cut=cut,
        max_escapes_ppm=max_escapes,
        max_cut=cut if both else None,
        control_share=control_share,
        control_by=control_by,
        policy=str(policy),
        clock=clock,
        sequencer=sequencer,
        effort=effort,
        seed=seed,
    )
    earlier = read_plan(in_force) if in_force else None
    line = read_line(folder, warn)
    reads_as = read_mapping(mapping) if mapping else None
    with progress_bar("Reading") as progress:
        log = read_log(find_results(folder), line, reads_as, warn, progress)
    given = read_selection(selection, line, warn) if selection else None
    try:
        with open_executor(workers) as executor, progress_bar("Planning") as progress:
            result = plan(
                line,
                log,
                settings,
                in_force=earlier,
                selection=given,
                executor=executor,
                progress=progress,
            )
    except GivenSelectionError as error:
        raise InputError(f"{selection}: {error}") from None
    emit(result, show_plan, as_json, report, count_yields(line, log) if report else None)
