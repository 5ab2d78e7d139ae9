"""Rechecks the plan against the catalogue and the ledger. Only this step writes `plan.json`."""

from relplan.report import plan_csv
from relplan.tasks.stages.step import Step
from relplan.testplan import Plan, verify_plan
from relplan.workspace import read_stored, write_file


def run(step: Step) -> str:
    plan = read_stored(step.work / "unverified.json", Plan)
    log = step.log(recount=True)
    verify_plan(step.line(), log, step.settings, plan, in_force=step.plan_in_force())
    write_file(step.output / "plan.json", plan.to_json())
    write_file(step.output / "plan.csv", plan_csv(plan))
    return f"Verified. {plan.summary()}"
