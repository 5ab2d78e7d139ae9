"""`relplan explain`."""

from pathlib import Path
from typing import Annotated

import typer

from relplan.cli.options import WORKSPACE_PANEL, Json

PANEL = WORKSPACE_PANEL


def command(
    test: Annotated[str, typer.Argument(help="A test's name.")],
    product: Annotated[
        str | None, typer.Option(help="The product, if several have a test of this name.")
    ] = None,
    release: Annotated[
        str, typer.Option(help="A release's number, such as 7. current is the one in force.")
    ] = "current",
    as_json: Json = False,
) -> None:
    """Say why the plan runs, repeats or skips a test.

    For a skipped test, it also says which tests would have to go to make room.
    """
    from relplan.cli.output import emit, say
    from relplan.testplan import Explanation, explain
    from relplan.workspace import Workspace, plan_with_test

    def show(explanation: Explanation) -> None:
        say(f"{explanation.summary()} {explanation.policy_reason}")
        for period in explanation.periods:
            say(f"\n{period.period} ({period.condition}): {period.why}")
            for sentence in filter(None, (period.evidence, period.if_forced)):
                say(f"  {sentence}")

    plan = plan_with_test(Workspace.find(Path.cwd()), release, product, test)
    emit(explain(plan, test), show, as_json)
