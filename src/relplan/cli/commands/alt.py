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

command = typer.Typer(
    no_args_is_help=True,
    help="Estimate how long a product lasts, and plan a life test. alt stands for "
    "accelerated life testing.",
)

_TemperatureRelation: Any = choice_of(relations_for("temperature_c"))
_VoltageRelation: Any = choice_of(relations_for("voltage"))
_Model: Any = choice_of(MODELS)
_Only = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="If the data's study column names several studies, use this one."
    ),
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
    file: Annotated[
        Path,
        typer.Argument(
            metavar="CSV",
            help="The life data: a time and a status (failed, censored or interval) in each "
            "row, and any stresses.",
        ),
    ],
    distribution: Annotated[
        Literal["weibull", "lognormal", "exponential"] | None,
        typer.Option(help="The distribution of the units' lives. Default: weibull."),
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
            "A stress column, and how it acts on life, as in load=power. The relations are "
            f"{', '.join(RELATIONS.names)}. Repeatable.",
            _STRESSES,
        ),
    ] = None,
    model: Annotated[
        _Model | None,
        typer.Option(
            help="A standard model for humidity (peck) or for thermal cycling.",
            rich_help_panel=_STRESSES,
        ),
    ] = None,
    use_temperature: Annotated[
        float | None, _option("°C", "The temperature in normal use.", _STRESSES)
    ] = None,
    use_voltage: Annotated[
        float | None,
        _option("V", "The voltage in normal use, in the same unit as the data.", _STRESSES),
    ] = None,
    use: Annotated[
        list[str] | None,
        _option(
            "COLUMN=VALUE",
            "The value of a stress in normal use, as in load=60. Repeatable.",
            _STRESSES,
        ),
    ] = None,
    ignore: Annotated[
        list[str] | None,
        _option(
            "COLUMN", "Don't warn that the model leaves this column out. Repeatable.", _STRESSES
        ),
    ] = None,
    fix: Annotated[
        list[str] | None,
        _option(
            "NAME=VALUE",
            "A constant that you know, as in n=2.7. It is then not estimated. Repeatable.",
        ),
    ] = None,
    activation_energy: Annotated[
        float | None, _option("EV", "The activation energy in eV, if you know it.")
    ] = None,
    shape: Annotated[float | None, _option("B", "The Weibull shape, if you know it.")] = None,
    subpopulation: Annotated[
        bool,
        typer.Option(
            "--subpopulation",
            help="Assume that only a defective share of the units can fail. Use it to size a "
            "burn-in.",
            rich_help_panel=_KINDS,
        ),
    ] = False,
    by_mode: Annotated[
        bool,
        typer.Option(
            "--by-mode",
            help="Fit each failure mode by itself, and then the whole product. It needs a "
            "column called mode.",
            rich_help_panel=_KINDS,
        ),
    ] = False,
    mode_distribution: Annotated[
        list[str] | None,
        _option(
            "MODE=D",
            "Another distribution for one failure mode, as in solder=lognormal. Repeatable.",
            _KINDS,
        ),
    ] = None,
    without_mode: Annotated[
        list[str] | None,
        _option(
            "MODE",
            "Leave out a failure mode, such as one that has been designed out. Repeatable.",
            _KINDS,
        ),
    ] = None,
    profiles: Annotated[
        Path | None,
        _option(
            "CSV",
            "For a test whose stress rose in steps: a table with profile, start, end and "
            "the stress.",
            _KINDS,
        ),
    ] = None,
    threshold: Annotated[
        float | None,
        _option(
            "X",
            "For measurements of a value that drifts: the value at which a unit has failed.",
            _KINDS,
        ),
    ] = None,
    path: Annotated[
        Literal["linear", "exponential", "proportional"] | None,
        typer.Option(
            help="How the value changes with time. Default: linear.", rich_help_panel=_KINDS
        ),
    ] = None,
    b_life: Annotated[
        list[float] | None,
        _option(
            "PERCENT",
            "Give the time by which this percentage of units has failed. 10 gives the B10 "
            "life. Repeatable. Default: 1, 10 and 50.",
            _RESULTS,
        ),
    ] = None,
    time: Annotated[
        list[float] | None,
        _option("T", "Give the probability of failing by this time. Repeatable.", _RESULTS),
    ] = None,
    burn_in: Annotated[
        list[float] | None,
        _option(
            "T",
            "Give the defective units per million (ppm) that are left after a burn-in of "
            "this length. Repeatable.",
            _RESULTS,
        ),
    ] = None,
    target_ppm: Annotated[
        list[float] | None,
        _option(
            "PPM",
            "Give the shortest burn-in that leaves at most this many defective units per "
            "million. Repeatable.",
            _RESULTS,
        ),
    ] = None,
    burn_in_at: Annotated[
        list[str] | None,
        _option(
            "COLUMN=VALUE", "The stress of the burn-in. Default: the harshest one tested.", _RESULTS
        ),
    ] = None,
    confidence: Annotated[
        float | None,
        _option(
            "F", "The confidence of the two-sided intervals. Default: 0.9, which is 90%.", _RESULTS
        ),
    ] = None,
    time_unit: Annotated[
        str | None, _option("NAME", "A label for the data's times, such as h.", _RESULTS)
    ] = None,
    prior: Annotated[
        Path | None,
        _option(
            "FILE", "A YAML file of priors: what you knew about the parameters before the test."
        ),
    ] = None,
    study: Annotated[
        Path | None,
        _option("FILE", "Take the model, the stress in use and the priors from this study file."),
    ] = None,
    only: _Only = None,
    mapping: MappingFile = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Estimate how long a product lasts in use, from test or field data.

    Example: relplan alt fit life.csv --use-temperature 45
    """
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
        float | None,
        _option("T", "The mean time between failures (MTBF) to prove, in place of a reliability."),
    ] = None,
    confidence: Annotated[
        float | None,
        _option(
            "F",
            "The one-sided confidence of the proof. Default: 0.9. If you give both the "
            "claim and the test, relplan works it out.",
        ),
    ] = None,
    failures_allowed: Annotated[
        int | None, _option("N", "The most failures with which the test still passes. Default: 0.")
    ] = None,
    mission_time: Annotated[
        float | None, _option("T", "How long a unit must survive in use.")
    ] = None,
    test_time: Annotated[float | None, _option("T", "How long each unit is tested.")] = None,
    units: Annotated[int | None, _option("N", "The number of units on test.")] = None,
    acceleration: Annotated[
        float | None, _option("F", "One hour on test counts as this many hours of use. Default: 1.")
    ] = None,
    shape: Annotated[
        float | None,
        _option("B", "The Weibull shape. Default: 1, which is a constant failure rate."),
    ] = None,
    true_reliability: Annotated[
        float | None, _option("F", "Give the chance that a product this reliable passes.")
    ] = None,
    true_mtbf: Annotated[
        float | None, _option("T", "Give the chance that a product with this MTBF passes.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Find how many units, or how much time, will prove a reliability or an MTBF.

    Give the figures that you know, and relplan finds the one that you leave out.

    Example: relplan alt demonstrate --reliability 0.95 --confidence 0.9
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
    file: Annotated[
        Path,
        typer.Argument(
            metavar="STUDY.yaml",
            help="A YAML file with the stress range, the units, the test times and your best "
            "guess of the life.",
        ),
    ],
    data: Annotated[
        Path | None,
        typer.Option(
            metavar="CSV",
            help="The life data so far. The plan then starts from their fit, in place of your "
            "guess.",
        ),
    ] = None,
    target_se: Annotated[
        float | None,
        typer.Option(
            metavar="F",
            help="Find the fewest units that estimate log life with this standard error. 0.25 "
            "gives a life to within a factor of 1.5, at 90% confidence.",
        ),
    ] = None,
    only: _Only = None,
    mapping: MappingFile = None,
    workers: Workers = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Choose the stresses of a life test, and the units at each.

    The study file says what to aim for: the most precise estimate of life, or the lowest total
    cost.

    Example: relplan alt plan studies/pump.yaml
    """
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
        text = re.sub(r"^options: (.)", lambda found: found[1].upper(), text, flags=re.M)
        if re.search(r"^--(confidence|(true-)?reliability): .* less than 1\.$", text, re.M):
            text += " Give a share, such as 0.9 for 90%."
        if "use stress" in text:
            text += (
                " Its flags are --use-temperature, --use-voltage and --use COLUMN=VALUE. A stress "
                "enters the model with --stress COLUMN=RELATION or --model."
            )
        raise InputError(text) from None
