"""Failures caught against the cut, on the product's own history."""

from relplan.tasks.stages.step import Step
from relplan.testplan.backtest import cut_curve
from relplan.workspace import write_file


def run(step: Step) -> str:
    log = step.log()
    with step.executor() as executor:
        curve = cut_curve(
            step.line(), log, step.settings, executor=executor, progress=step.progress
        )
    write_file(step.output / "backtest.json", curve.to_json())
    return curve.summary()
