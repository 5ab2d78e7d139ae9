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
            help="One row for each test, in the original order: test, duration_s, target_s and "
            "weight (or early_weight and late_weight); optionally after and first.",
        ),
    ],
    effort: Annotated[
        float, typer.Option(help="Multiplies the counted work: 0.1 is quick, 10 is thorough.")
    ] = 1.0,
    seed: Annotated[int, typer.Option(help="The same seed always gives the same order.")] = 0,
    method: Annotated[
        Literal["auto", "exact", "search", "milp"],
        typer.Option(help="auto is exact up to 20 tests, then search; milp is the paper's model."),
    ] = "auto",
    as_json: Json = False,
) -> None:
    """Order one period so that each test finishes near its target time."""
    from relplan.cli.output import emit, progress_bar
    from relplan.cli.tables import show_sequence
    from relplan.inputs import read_period
    from relplan.testplan import sequence

    problem, warnings = read_period(file)
    with progress_bar("Sequencing") as progress:
        result = sequence(problem, method=method, effort=effort, seed=seed, progress=progress)
    emit(result.model_copy(update={"warnings": warnings}), show_sequence, as_json)
