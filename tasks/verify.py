"""Rechecks the plan against the catalogue and the ledger. Only this step writes `plan.json`."""

from relplan.report import plan_csv
from relplan.tasks.step import Step
from relplan.testplan.result import Plan
from relplan.testplan.verification import verify_plan
from relplan.workspace.storage import read_stored, write_file


def run(step: Step) -> str:
    plan = read_stored(step.work / "unverified.json", Plan)
    verify_plan(step.line(), step.log(), step.settings, plan, in_force=step.plan_in_force())
    write_file(step.output / "plan.json", plan.to_json())
    write_file(step.output / "plan.csv", plan_csv(plan))
    return f"Verified. {plan.summary()}"
