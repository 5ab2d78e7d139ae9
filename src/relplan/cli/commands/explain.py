"""`relplan explain`."""

from pathlib import Path
from typing import Annotated

import typer

from relplan.cli.options import WORKSPACE_PANEL, Json

PANEL = WORKSPACE_PANEL


def command(
    test: Annotated[str, typer.Argument(help="A test's name.")],
    product: Annotated[
        str | None, typer.Option(help="Its product, where several have such a test.")
    ] = None,
    release: Annotated[str, typer.Option(help="A release's number.")] = "current",
    as_json: Json = False,
) -> None:
    """Say why a test runs, repeats or is skipped in each period."""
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
