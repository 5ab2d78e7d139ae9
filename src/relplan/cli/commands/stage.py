"""`relplan stage`: what dvc.yaml calls. Stored workspaces hold these names, so they must stay."""

import importlib
from pathlib import Path
from typing import Annotated

import typer

PANEL = None

_STEPS_BY_KIND = {
    "product": ("history", "select", "sequence", "verify", "backtest"),
    "life_study": ("alt-fit", "alt-plan"),
    "design_study": ("bind", "rbdo"),
}


def command(step: str, part: Annotated[str, typer.Argument()] = "") -> None:
    """Run one stage of the pipeline, in the workspace's top folder."""
    from relplan.cli.output import progress_bar, say
    from relplan.errors import InputError, PassingFault
    from relplan.workspace.layout import Workspace

    workspace = Workspace(Path())  # Relative, so that no message holds this machine's paths.
    try:
        if step == "fingerprint":
            importlib.import_module("relplan.tasks.fingerprint").run(workspace)
            return

        from relplan.tasks.step import Step
        from relplan.workspace.parameters import read_parameters

        parameters = read_parameters(workspace)
        if step == "report":
            say(importlib.import_module("relplan.tasks.report").run(workspace, parameters))
        elif step in _STEPS_BY_KIND.get(parameters.parts.get(part, ""), ()):
            task = importlib.import_module(f"relplan.tasks.{step.replace('-', '_')}")
            with progress_bar(step) as progress:
                say(task.run(Step(workspace, parameters, part, progress)))
        else:
            raise InputError(
                f"There is no stage {step!r} for {part!r}. `dvc stage list` names them."
            )
    except (OSError, MemoryError) as error:
        raise PassingFault(str(error) or "The machine ran out of memory.") from None
