"""`relplan alt`: fit accelerated life data, and plan the next test."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

import typer

from relplan.alt import relations_for
from relplan.cli.options import FILES_PANEL, Json, MappingFile, Report, Workers, choice_of

if TYPE_CHECKING:
    from relplan.alt import LifeData
    from relplan.frozen import Frozen

Settings = TypeVar("Settings", bound="Frozen")

PANEL = FILES_PANEL

command = typer.Typer(no_args_is_help=True, help="Fit accelerated life data, and plan a test.")

_TemperatureRelation: Any = choice_of(relations_for("temperature_c"))
_VoltageRelation: Any = choice_of(relations_for("voltage"))
_Only = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The study to take from a file that holds several."),
]
_FLAGS = {
    "use_temperature_c": "--use-temperature",
    "use_voltage": "--use-voltage",
    "estimates.b_lives": "--b-life",
    "estimates.times": "--time",
    "estimates.confidence": "--confidence",
    "target_standard_error": "--target-se",
}


@command.command("fit")
def fit_command(
    file: Annotated[Path, typer.Argument(metavar="CSV", help="The life data.")],
    distribution: Annotated[
        Literal["weibull", "lognormal", "exponential"] | None,
        typer.Option(help="The life distribution; weibull by default."),
    ] = None,
    temperature: Annotated[
        _TemperatureRelation | None, typer.Option(help="How temperature acts on life.")
    ] = None,
    voltage: Annotated[
        _VoltageRelation | None, typer.Option(help="How voltage acts on life.")
    ] = None,
    use_temperature: Annotated[
        float | None, typer.Option(metavar="°C", help="The temperature in use.")
    ] = None,
    use_voltage: Annotated[
        float | None, typer.Option(metavar="V", help="The voltage in use, in the data's unit.")
    ] = None,
    b_life: Annotated[
        list[float] | None,
        typer.Option(metavar="PERCENT", help="A B-life to give; repeatable. 1, 10, 50 by default."),
    ] = None,
    time: Annotated[
        list[float] | None,
        typer.Option(metavar="T", help="Give the probability of failing by this time; repeatable."),
    ] = None,
    confidence: Annotated[
        float | None, typer.Option(metavar="F", help="Of the intervals; 0.9 by default.")
    ] = None,
    prior: Annotated[
        Path | None, typer.Option(metavar="FILE", help="YAML file of priors for the parameters.")
    ] = None,
    study: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Take the model, use stress and prior from a study."),
    ] = None,
    only: _Only = None,
    mapping: MappingFile = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Fit a life model to test data, and estimate life at use stress."""
    from relplan import alt
    from relplan.cli.output import emit, note
    from relplan.cli.tables import show_fit
    from relplan.errors import InputError
    from relplan.inputs import read_life_study, read_prior, usual_relations

    settings = read_life_study(study).fit_settings().model_dump(exclude_none=True) if study else {}
    data = _read_data(file, mapping, only, study)
    if not data.readings:
        raise InputError(f"{file}: there are no rows of life data. Add a row for each unit.")
    if not (study or temperature or voltage):
        settings = usual_relations(data)
        note("Assuming " + " ".join(f"--{key} {name}" for key, name in settings.items()) + ".")
    settings |= _given(
        distribution=distribution,
        temperature=temperature and str(temperature),
        voltage=voltage and str(voltage),
        use_temperature_c=use_temperature,
        use_voltage=use_voltage,
        prior=prior and read_prior(prior),
        estimates=settings.get("estimates", {})
        | _given(b_lives=b_life or None, times=time or None, confidence=confidence),
    )
    emit(alt.fit(data, _from_options(settings, alt.FitSettings)), show_fit, as_json, report)


@command.command("plan")
def plan_command(
    file: Annotated[Path, typer.Argument(metavar="STUDY.yaml", help="The study.")],
    data: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="Life data so far: plan from the fit to them."),
    ] = None,
    target_se: Annotated[
        float | None,
        typer.Option(metavar="F", help="Find the fewest units that reach this standard error."),
    ] = None,
    only: _Only = None,
    mapping: MappingFile = None,
    workers: Workers = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Plan an accelerated life test, for precision or for total cost."""
    from relplan import alt
    from relplan.alt import VarianceCriterion
    from relplan.cli.output import emit, progress_bar, warn
    from relplan.cli.tables import show_life_plan
    from relplan.inputs import read_life_study
    from relplan.parallel import open_executor

    study = read_life_study(file)
    if target_se is not None:
        kept = study.criterion.model_dump(include={"quantile", "combined"})
        criterion = _from_options({**kept, "target_standard_error": target_se}, VarianceCriterion)
        study = study.model_copy(update={"criterion": criterion})
    fit = None
    if data:
        known = alt.refit(study, _read_data(data, mapping, only, file))
        warn(known.warnings)
        fit = known.fit
    with open_executor(workers) as executor, progress_bar("Planning") as progress:
        result = alt.plan(study, fit, executor=executor, progress=progress)
    emit(result, show_life_plan, as_json, report)


def _given(**options: object) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _read_data(
    file: Path, mapping: Path | None, only: str | None, study: Path | None
) -> "LifeData":
    from relplan.cli.output import warn
    from relplan.inputs import read_life_data
    from relplan.records import read_mapping

    columns = read_mapping(mapping) if mapping else None
    data, warnings = read_life_data(file, columns, only, study.stem if study else None)
    warn(warnings)
    return data


def _from_options(values: dict[str, Any], model: type[Settings]) -> Settings:
    """Validate settings that came from flags, and let an error speak of those flags."""
    import re

    from relplan.errors import InputError
    from relplan.records import validate_document

    try:
        return validate_document(values, model, "options")
    except InputError as error:
        text = re.sub(
            r"options, key ([\w.]+)(\[\d+\])?", lambda key: _FLAGS.get(key[1], key[1]), str(error)
        )
        if "use stress" in text:
            text += " Its flags are --use-temperature and --use-voltage."
        raise InputError(text) from None
