"""Gives a design study's random parameters the distributions that its evidence shows."""

from relplan.alt import StudyFit
from relplan.errors import InputError, NoAnswerError
from relplan.frozen import Frozen
from relplan.inputs import read_design_study
from relplan.rbdo import (
    MIN_MEASUREMENTS,
    DesignProblem,
    RandomParameter,
    bind_parameter,
    measured_parameter,
)
from relplan.tasks.stages.step import Step
from relplan.workspace import read_stored, write_file


class BoundProblem(Frozen):
    problem: DesignProblem
    warnings: tuple[str, ...]


def run(step: Step) -> str:
    problem, warnings = read_design_study(step.workspace.study(step.part)), []
    notes: list[str] = []
    bindings = step.parameters.design_studies[step.part].bind
    for name, binding in bindings.items():
        try:
            if name not in problem.random_parameters:
                known = ", ".join(problem.random_parameters) or "it has none"
                raise InputError(f"the study has no such random parameter ({known}).")
            if binding.life_study:
                found = _fitted(step, name, binding.life_study, binding.quantity, notes)
            else:
                found = _measured(step, problem, name, binding.measurements)
            if isinstance(found, str):
                warnings.append(f"{name} keeps the study file's distribution, as {found}.")
            else:
                problem = bind_parameter(problem, name, found)
        except InputError as error:
            place = f"params.yaml, design_studies.{step.part}.bind.{name}"
            raise InputError(f"{place}: {error}") from None
    bound = BoundProblem(problem=problem, warnings=(*warnings, *notes))
    write_file(step.work / "problem.json", bound.to_json())
    return " ".join(
        [f"Random parameters bound to data: {len(bindings) - len(warnings)}.", *bound.warnings]
    )


def _fitted(
    step: Step, name: str, study: str, quantity: str, notes: list[str]
) -> RandomParameter | str:
    """The parameter, or why there is none yet. `notes` gets what a signer should know of it."""
    if not step.workspace.fit(study).exists():
        raise NoAnswerError(f"It is bound to the life study {study}, whose fit failed.")
    known = read_stored(step.workspace.fit(study), StudyFit)
    if known.life is None and known.fit is None:
        return f"the life study {study} has no fit yet"
    if quantity == "life":
        if (life := known.life) is None:
            return f"the life study {study} has no use stress, or too wide a spread of life there"
        if known.life_note:
            notes.append(f"{name} comes from the life study {study}, and is {known.life_note}.")
        return RandomParameter(
            distribution=life.distribution, mean=life.mean, std=life.standard_deviation
        )
    if not known.parameters:
        return f"the life study {study} has no failures to estimate {quantity} from"
    if quantity not in known.parameters:
        raise InputError(f"the quantity is {quantity!r}; give life, {', '.join(known.parameters)}.")
    fitted = known.parameters[quantity]
    positive = quantity.rpartition(".")[2] in ("scale_at_use", "sigma", "shape", "defective_share")
    return RandomParameter(
        distribution="lognormal" if positive else "normal",
        mean=fitted.estimate,
        std=fitted.standard_error,
    )


def _measured(
    step: Step, problem: DesignProblem, name: str, quantity: str | None
) -> RandomParameter | str:
    from relplan.records.ledger import read_stream

    rows = read_stream(step.workspace.measurements)
    values = rows.loc[rows["quantity"] == quantity, "value"].tolist()
    if len(values) < MIN_MEASUREMENTS:
        return (
            f"{quantity!r} has {len(values)} of the {MIN_MEASUREMENTS} measurements that it needs"
        )
    return measured_parameter(problem, name, values)
