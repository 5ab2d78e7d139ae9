"""`relplan rbdo`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from relplan.cli.options import FILES_PANEL, Json, Report, Workers

PANEL = FILES_PANEL


def command(
    study: Annotated[
        Path,
        typer.Argument(
            metavar="STUDY.yaml",
            help="A YAML file with the design's variables, constraints and targets.",
        ),
    ],
    method: Annotated[
        Literal["sora", "esora", "double-loop"],
        typer.Option(
            help="The method of optimisation. esora usually needs the fewest cycles. sora "
            "usually calls the model less often. double-loop is a slow reference."
        ),
    ] = "esora",
    assurance: Annotated[
        Literal["local", "form", "sampled"],
        typer.Option(
            help="How well the targets are checked. sampled adjusts the design until random "
            "sampling confirms each target. form and local use a first-order estimate, "
            "which can be too hopeful. form searches everywhere for the worst case, and "
            "local only nearby."
        ),
    ] = "sampled",
    check: Annotated[
        bool,
        typer.Option(
            help="Check a local or form design by sampling, and warn if it misses a target."
        ),
    ] = True,
    seed: Annotated[
        int,
        typer.Option(min=0, help="The seed of the sampling. The same seed gives the same result."),
    ] = 0,
    samples: Annotated[
        int,
        typer.Option(
            min=100, help="The most samples for one estimate of one constraint's reliability."
        ),
    ] = 400_000,
    starts: Annotated[
        int,
        typer.Option(
            min=1,
            max=1000,
            help="The number of starting designs to try. More starts may find a cheaper design.",
        ),
    ] = 1,
    max_cycles: Annotated[
        int,
        typer.Option(
            min=1,
            help="The most cycles from one start. A cycle improves the design, then checks it.",
        ),
    ] = 200,
    design: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE",
            help="Say how reliable this design is, and don't optimise. Give the option once for "
            "each design variable.",
        ),
    ] = None,
    workers: Workers = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Find the cheapest design that is reliable enough, or assess one that you have.

    rbdo stands for reliability-based design optimisation. A target is given as the reliability
    index beta: a beta of 3 allows 1.35 failures in 1,000.

    Example: relplan rbdo studies/side_impact.yaml
    """
    from relplan.cli.output import emit, progress_bar
    from relplan.cli.tables import show_design
    from relplan.errors import InputError, NoAnswerError
    from relplan.inputs import read_design_study
    from relplan.parallel import open_executor
    from relplan.rbdo import DesignSettings, optimise_design

    if assurance == "sampled" and not check:
        raise InputError("--no-check needs --assurance form or local, as the default is to sample.")
    settings = DesignSettings(
        method=method,
        assurance=assurance,
        check=check,
        seed=seed,
        samples=samples,
        starts=starts,
        max_cycles=max_cycles,
    )
    problem = read_design_study(study, _values(design or []))
    try:
        with open_executor(workers) as executor, progress_bar("Sampling") as progress:
            result = optimise_design(problem, settings, executor=executor, progress=progress)
    except (InputError, NoAnswerError) as error:
        raise (InputError if isinstance(error, InputError) else NoAnswerError)(
            f"{study}: {error}"
        ) from None
    emit(result, show_design, as_json, report)
    if result.status == "unfinished":
        raise NoAnswerError(f"{study}: {result.summary()}")


def _values(settings: list[str]) -> dict[str, float]:
    from relplan.errors import InputError

    values: dict[str, float] = {}
    for setting in settings:
        name, _, text = (part.strip() for part in setting.partition("="))
        if name in values:
            raise InputError(f"--design gives {name} twice. Keep one of them.")
        try:
            values[name] = float(text)
        except ValueError:
            raise InputError(
                f"--design {setting!r} is not a name and a number. "
                "Write it as in --design area=4.5, once for each design variable."
            ) from None
    return values
