"""`relplan alt`: fit life data, plan the next test, and size a demonstration."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

import typer

from relplan.alt import MODELS, RELATIONS, relations_for
from relplan.cli.options import FILES_PANEL, Json, MappingFile, Report, Workers, choice_of

if TYPE_CHECKING:
    from relplan.frozen import Frozen

Settings = TypeVar("Settings", bound="Frozen")

PANEL = FILES_PANEL

command = typer.Typer(no_args_is_help=True, help="Fit life data, and plan or size a life test.")

_TemperatureRelation: Any = choice_of(relations_for("temperature_c"))
_VoltageRelation: Any = choice_of(relations_for("voltage"))
_Model: Any = choice_of(MODELS)
_Only = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The study to take from a file that holds several."),
]
_FLAGS = {
    "use.temperature_c": "--use-temperature",
    "use.voltage": "--use-voltage",
    "estimates.b_lives": "--b-life",
    "estimates.times": "--time",
    "estimates.confidence": "--confidence",
    "burn_in.times": "--burn-in",
    "burn_in.target_ppm": "--target-ppm",
    "mode_distributions": "--mode-distribution",
    "target_standard_error": "--target-se",
}
_STRESSES, _KINDS, _RESULTS = "Stresses", "Kinds of test", "What to estimate"


def _option(metavar: str, text: str, panel: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


@command.command("fit")
def fit_command(
    file: Annotated[Path, typer.Argument(metavar="CSV", help="The life data.")],
    distribution: Annotated[
        Literal["weibull", "lognormal", "exponential"] | None,
        typer.Option(help="The life distribution; weibull by default."),
    ] = None,
    temperature: Annotated[
        _TemperatureRelation | None,
        typer.Option(help="How temperature acts on life.", rich_help_panel=_STRESSES),
    ] = None,
    voltage: Annotated[
        _VoltageRelation | None,
        typer.Option(help="How voltage acts on life.", rich_help_panel=_STRESSES),
    ] = None,
    stress: Annotated[
        list[str] | None,
        _option(
            "COLUMN=RELATION",
            f"Any stress, with one of {', '.join(RELATIONS.names)}; repeatable.",
            _STRESSES,
        ),
    ] = None,
    model: Annotated[
        _Model | None,
        typer.Option(help="A model of humidity or thermal cycling.", rich_help_panel=_STRESSES),
    ] = None,
    use_temperature: Annotated[
        float | None, _option("°C", "The temperature in use.", _STRESSES)
    ] = None,
    use_voltage: Annotated[
        float | None, _option("V", "The voltage in use, in the data's unit.", _STRESSES)
    ] = None,
    use: Annotated[
        list[str] | None, _option("COLUMN=VALUE", "Any stress in use; repeatable.", _STRESSES)
    ] = None,
    ignore: Annotated[
        list[str] | None, _option("COLUMN", "A column that doesn't matter; repeatable.", _STRESSES)
    ] = None,
    fix: Annotated[
        list[str] | None,
        _option("NAME=VALUE", "A constant that is known, as in n=2.7; repeatable."),
    ] = None,
    activation_energy: Annotated[
        float | None, _option("EV", "The activation energy, if it is known.")
    ] = None,
    shape: Annotated[float | None, _option("B", "The Weibull shape, if it is known.")] = None,
    subpopulation: Annotated[
        bool,
        typer.Option(
            "--subpopulation", help="Only a defective share can fail.", rich_help_panel=_KINDS
        ),
    ] = False,
    by_mode: Annotated[
        bool,
        typer.Option(
            "--by-mode", help="Fit each failure mode, and the whole.", rich_help_panel=_KINDS
        ),
    ] = False,
    mode_distribution: Annotated[
        list[str] | None, _option("MODE=D", "One mode's own distribution; repeatable.", _KINDS)
    ] = None,
    without_mode: Annotated[
        list[str] | None, _option("MODE", "Leave a mode out of the whole; repeatable.", _KINDS)
    ] = None,
    profiles: Annotated[
        Path | None, _option("CSV", "The steps of a step-stress test.", _KINDS)
    ] = None,
    threshold: Annotated[
        float | None, _option("X", "The measured value at which a unit has failed.", _KINDS)
    ] = None,
    path: Annotated[
        Literal["linear", "exponential", "proportional"] | None,
        typer.Option(help="How the value degrades; linear by default.", rich_help_panel=_KINDS),
    ] = None,
    b_life: Annotated[
        list[float] | None,
        _option("PERCENT", "A B-life to give; repeatable. 1, 10, 50 by default.", _RESULTS),
    ] = None,
    time: Annotated[
        list[float] | None,
        _option("T", "Give the probability of failing by this time; repeatable.", _RESULTS),
    ] = None,
    burn_in: Annotated[
        list[float] | None,
        _option("T", "Give the ppm left after this burn-in; repeatable.", _RESULTS),
    ] = None,
    target_ppm: Annotated[
        list[float] | None,
        _option("PPM", "Give the shortest burn-in that leaves so many; repeatable.", _RESULTS),
    ] = None,
    burn_in_at: Annotated[
        list[str] | None,
        _option("COLUMN=VALUE", "The burn-in's stress; the harshest tested by default.", _RESULTS),
    ] = None,
    confidence: Annotated[
        float | None, _option("F", "Of the intervals; 0.9 by default.", _RESULTS)
    ] = None,
    time_unit: Annotated[
        str | None, _option("NAME", "A label for the data's times, such as h.", _RESULTS)
    ] = None,
    prior: Annotated[
        Path | None, _option("FILE", "YAML file of priors for the parameters.")
    ] = None,
    study: Annotated[
        Path | None, _option("FILE", "Take the model, use stress and prior from a study.")
    ] = None,
    only: _Only = None,
    mapping: MappingFile = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Fit a life model to test or field data, and estimate life in use."""
    from relplan import alt
    from relplan.cli.output import emit, note, warn
    from relplan.cli.tables import show_fit
    from relplan.inputs import FitRequest, read_fit, read_prior

    settings = _given(
        distribution=distribution,
        model=model and str(model),
        prior=prior and read_prior(prior),
        fix=_pairs("--fix", fix, float, activation_energy=activation_energy, shape=shape),
        subpopulation=subpopulation or None,
        burn_in=_given(times=burn_in or None, target_ppm=target_ppm or None) or None,
        by_mode=by_mode or None,
        mode_distributions=_pairs("--mode-distribution", mode_distribution, str),
        without_modes=without_mode,
        threshold=threshold,
        path=path,
        ignore=ignore,
        time_unit=time_unit,
        estimates=_given(b_lives=b_life or None, times=time or None, confidence=confidence),
    )
    inputs = read_fit(
        FitRequest(
            file,
            mapping,
            only,
            study,
            profiles,
            stress=_pairs("--stress", stress, str, temperature_c=temperature, voltage=voltage),
            use=_pairs("--use", use, float, temperature_c=use_temperature, voltage=use_voltage),
            burn_in_at=_pairs("--burn-in-at", burn_in_at, float),
            settings=settings,
        )
    )
    warn(inputs.warnings)
    if inputs.assumed:
        note(f"Assuming {inputs.assumed}.")
    fitted = alt.fit(inputs.data, _from_options(inputs.settings, alt.FitSettings))
    emit(fitted, show_fit, as_json, report)


@command.command("demonstrate")
def demonstrate_command(
    reliability: Annotated[
        float | None, _option("F", "The share that must survive the mission, such as 0.95.")
    ] = None,
    mtbf: Annotated[
        float | None, _option("T", "The MTBF to prove, in place of a reliability.")
    ] = None,
    confidence: Annotated[
        float | None, _option("F", "One-sided; 0.9 by default, unless it is solved for.")
    ] = None,
    failures_allowed: Annotated[
        int | None, _option("N", "The most failures that still pass; 0 by default.")
    ] = None,
    mission_time: Annotated[
        float | None, _option("T", "The time in use that the reliability is for.")
    ] = None,
    test_time: Annotated[float | None, _option("T", "Each unit's time on test.")] = None,
    units: Annotated[int | None, _option("N", "The units on test.")] = None,
    acceleration: Annotated[
        float | None, _option("F", "The hours of use that an hour on test equals; 1 by default.")
    ] = None,
    shape: Annotated[float | None, _option("B", "The Weibull shape; 1 by default.")] = None,
    true_reliability: Annotated[
        float | None, _option("F", "Give the chance that a product this reliable passes.")
    ] = None,
    true_mtbf: Annotated[
        float | None, _option("T", "Give the chance that a product with this MTBF passes.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Find the units, or the time, that prove a reliability or an MTBF.

    It solves for the figure that you leave out.
    """
    from relplan import alt
    from relplan.cli.output import emit
    from relplan.cli.tables import show_demonstration

    question = _given(
        reliability=reliability,
        mtbf=mtbf,
        confidence=confidence,
        failures_allowed=failures_allowed,
        mission_time=mission_time,
        test_time=test_time,
        units=units,
        acceleration=acceleration,
        shape=shape,
        true_reliability=true_reliability,
        true_mtbf=true_mtbf,
    )
    emit(alt.demonstrate(_from_options(question, alt.Demonstration)), show_demonstration, as_json)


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
    from relplan.inputs import read_life_data, read_life_study
    from relplan.parallel import open_executor
    from relplan.records import read_mapping

    study = read_life_study(file)
    if target_se is not None:
        kept = study.criterion.model_dump(include={"quantile", "combined"})
        criterion = _from_options({**kept, "target_standard_error": target_se}, VarianceCriterion)
        study = study.model_copy(update={"criterion": criterion})
    fit = None
    if data:
        columns = read_mapping(mapping) if mapping else None
        readings, warnings = read_life_data(data, columns, only, file.stem)
        warn(warnings)
        known = alt.refit(study, readings)
        warn(known.warnings)
        fit = known.fit
    with open_executor(workers) as executor, progress_bar("Planning") as progress:
        result = alt.plan(study, fit, executor=executor, progress=progress)
    emit(result, show_life_plan, as_json, report)


def _given(**options: object) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _pairs(flag: str, texts: list[str] | None, kind: type, **by_own_flag: object) -> dict[str, Any]:
    """The values of a repeatable NAME=VALUE flag, after those that have flags of their own."""
    from relplan.errors import InputError

    found = {name: kind(value) for name, value in _given(**by_own_flag).items()}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not (name and value):
            raise InputError(f"{flag} {text}: give a name and a value, as in {flag} NAME=VALUE.")
        if name in found:
            raise InputError(f"{flag} {text}: {name} is given twice. Keep one.")
        try:
            found[name] = kind(value)
        except ValueError:
            raise InputError(f"{flag} {text}: give a plain number, such as 12.5.") from None
    return found


def _from_options(values: dict[str, Any], model: type[Settings]) -> Settings:
    """Validate settings that came from flags, and let an error speak of those flags."""
    import re

    from relplan.errors import InputError
    from relplan.records import validate_document

    def flag(found: re.Match[str]) -> str:
        key, _, inner = found[1].partition(".")
        own = _FLAGS.get(key, f"--{key.replace('_', '-')}")
        return _FLAGS.get(found[1], f"{own} {inner}".strip())

    try:
        return validate_document(values, model, "options")
    except InputError as error:
        text = re.sub(r"options, key ([\w.]+)(\[\d+\])?", flag, str(error))
        if "use stress" in text:
            text += (
                " Its flags are --use-temperature, --use-voltage and --use COLUMN=VALUE. A stress "
                "enters the model with --stress COLUMN=RELATION or --model."
            )
        raise InputError(text) from None
