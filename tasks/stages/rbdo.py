"""Optimises a design, or assesses the one that its study gives."""

from relplan.errors import InputError, NoAnswerError
from relplan.rbdo import optimise_design
from relplan.tasks.stages.bind import BoundProblem
from relplan.tasks.stages.step import Step
from relplan.workspace import read_stored, write_file


def run(step: Step) -> str:
    bound = read_stored(step.work / "problem.json", BoundProblem)
    settings = step.parameters.design_studies[step.part].design
    try:
        with step.executor() as executor:
            result = optimise_design(
                bound.problem, settings, executor=executor, progress=step.progress
            )
    except InputError as error:
        raise InputError(f"{step.workspace.study(step.part)}: {error}") from None
    if result.status == "unfinished":
        raise NoAnswerError(result.summary())
    result = result.model_copy(update={"warnings": (*bound.warnings, *result.warnings)})
    write_file(step.output / "design.json", result.to_json())
    return result.summary()
