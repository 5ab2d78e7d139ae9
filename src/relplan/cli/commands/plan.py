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
            help="Folder with tests.csv, periods.csv, and results.csv or a folder results/.",
        ),
    ],
    cut: Annotated[
        float, typer.Option(metavar="F", help="Share of each period's time to save, such as 0.2.")
    ] = 0.2,
    max_escapes: Annotated[
        float | None,
        typer.Option(
            metavar="PPM",
            help="Take the deepest cut that lets no more bad boards per million ship, at the 95% "
            "limit. With --cut too, the smaller saving is taken.",
        ),
    ] = None,
    control_share: Annotated[
        float | None,
        typer.Option(
            metavar="F",
            help="Share of units that run every test. Default: 0.05 with --max-escapes, else 0.",
        ),
    ] = None,
    control_by: Annotated[
        Literal["unit", "batch"],
        typer.Option(help="Pick control units by serial number, or whole chamber loads by batch."),
    ] = "unit",
    in_force: Annotated[
        Path | None,
        typer.Option(
            metavar="PLAN.json",
            help="The plan that stations run now. It is kept unless the evidence is clear.",
        ),
    ] = None,
    policy: Annotated[
        Policy,
        typer.Option(help="auto takes the last of these that the log can support."),
    ] = "auto",
    clock: Annotated[
        Literal["period", "absolute"],
        typer.Option(help="Count target times from each period's start, or the whole test's."),
    ] = "period",
    selection: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="Order these runs (test, period, runs) as they are."),
    ] = None,
    sequencer: Annotated[
        Literal["auto", "exact", "search", "milp"],
        typer.Option(help="How to order a period; exact and milp are for small ones."),
    ] = "auto",
    effort: Annotated[float, typer.Option(help="Multiplies the work of every search.")] = 1.0,
    seed: Annotated[int, typer.Option(help="Seeds the searches.")] = 0,
    mapping: MappingFile = None,
    workers: Workers = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Choose and order the tests of each period, from the files in a folder."""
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
