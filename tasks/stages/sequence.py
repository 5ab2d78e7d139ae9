"""Orders each period's runs."""

from relplan.tasks.stages.step import Step
from relplan.testplan import Programme, sequence_periods
from relplan.workspace import read_stored, write_file


def run(step: Step) -> str:
    programme = read_stored(step.work / "selection.json", Programme)
    with step.executor() as executor:
        plan = sequence_periods(
            programme, in_force=step.plan_in_force(), executor=executor, progress=step.progress
        )
    write_file(step.work / "unverified.json", plan.to_json())
    proven = sum(period.status == "optimal" for period in plan.periods)
    return f"The order is proven optimal in {proven} of {len(plan.periods)} periods."
