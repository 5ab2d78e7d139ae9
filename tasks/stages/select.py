"""Chooses the tests of each period."""

from relplan.tasks.stages.step import Step
from relplan.testplan import History, select
from relplan.workspace import read_stored, write_file


def run(step: Step) -> str:
    history = read_stored(step.work / "history.json", History)
    with step.executor() as executor:
        programme = select(
            step.line(),
            history,
            step.settings,
            in_force=step.plan_in_force(),
            executor=executor,
            progress=step.progress,
        )
    write_file(step.work / "selection.json", programme.to_json())
    scores = programme.selection
    return (
        f"The selection is {scores.status}: objective {scores.objective:g}, bound {scores.bound:g}."
    )
