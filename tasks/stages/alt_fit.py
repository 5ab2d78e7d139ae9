"""Refits a life study from its original prior and all its data."""

from relplan.alt import refit
from relplan.inputs import life_data, read_any_life_study
from relplan.records.ledger import read_stream
from relplan.tasks.stages.step import Step
from relplan.workspace import write_file


def run(step: Step) -> str:
    study = read_any_life_study(step.workspace.study(step.part))
    known = refit(study, life_data(read_stream(step.workspace.life_data(step.part))))
    write_file(step.workspace.fit(step.part), known.to_json())
    return known.summary()
