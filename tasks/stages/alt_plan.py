"""Plans a life study's next test from what is known so far."""

from relplan.alt import LifeTestPlan, NoPlan, Study, StudyFit, plan
from relplan.inputs import read_any_life_study
from relplan.tasks.stages.step import Step
from relplan.workspace import read_stored, write_file


def run(step: Step) -> str:
    study = read_any_life_study(step.workspace.study(step.part))
    next_test: LifeTestPlan | NoPlan = NoPlan()
    if isinstance(study, Study):
        known = read_stored(step.workspace.fit(step.part), StudyFit)
        with step.executor() as executor:
            next_test = plan(study, known.fit, executor=executor, progress=step.progress)
    write_file(step.output / "next-test.json", next_test.to_json())
    return next_test.summary()
