"""The ledger's evidence on each test and period: failures, target times and chances."""

from relplan.tasks.stages.step import Step
from relplan.testplan import summarise_history
from relplan.workspace import write_file


def run(step: Step) -> str:
    history = summarise_history(step.line(), step.log(), step.settings)
    write_file(step.work / "history.json", history.to_json())
    return f"The {history.policy} policy applies. {history.policy_reason}"
