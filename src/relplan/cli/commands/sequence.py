"""`relplan sequence`: order one period."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from relplan.cli.options import FILES_PANEL, Json

PANEL = FILES_PANEL


def command(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="CSV",
            help="A table with one row for each test, in the original order. It needs the "
            "columns test, duration_s, target_s and weight. early_weight and late_weight "
            "may replace weight. after and first are optional.",
        ),
    ],
    effort: Annotated[
        float, typer.Option(help="How hard to search: 0.1 is quick, and 10 is thorough.")
    ] = 1.0,
    seed: Annotated[int, typer.Option(help="The same seed always gives the same order.")] = 0,
    method: Annotated[
        Literal["auto", "exact", "search", "milp"],
        typer.Option(
            help="exact proves the best order, for up to 22 tests. search works at any size. "
            "milp is a slow reference model. auto takes exact for up to 20 tests, and "
            "search for more."
        ),
    ] = "auto",
    as_json: Json = False,
) -> None:
    """Order the tests of one period, so that each finishes near its target time.

    A test's target is the time at which it tends to fail. Its weight is the cost of each second by
    which it misses the target.

    Example: relplan sequence period.csv
    """
    from relplan.cli.output import emit, progress_bar
    from relplan.cli.tables import show_sequence
    from relplan.inputs import read_period
    from relplan.testplan import sequence

    problem, warnings = read_period(file)
    with progress_bar("Sequencing") as progress:
        result = sequence(problem, method=method, effort=effort, seed=seed, progress=progress)
    emit(result.model_copy(update={"warnings": warnings}), show_sequence, as_json)
