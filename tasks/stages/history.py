"""The ledger's evidence on each test and period: failures, target times and chances."""

from relplan.tasks.stages.step import Step
from relplan.testplan import count_yields, summarise_history
from relplan.workspace import write_file


def run(step: Step) -> str:
    line, log = step.line(), step.log()
    history = summarise_history(line, log, step.settings)
    write_file(step.output / "yields.json", count_yields(line, log).to_json())
    write_file(step.work / "history.json", history.to_json())
    return f"The {history.policy} policy applies. {history.policy_reason}"
