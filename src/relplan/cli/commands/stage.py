"""`relplan stage`: what dvc.yaml calls."""

from pathlib import Path
from typing import Annotated

import typer

PANEL = None


def command(step: str, part: Annotated[str, typer.Argument()] = "") -> None:
    """Run one stage of the pipeline, in the workspace's top folder."""
    from relplan.cli.output import progress_bar, say
    from relplan.errors import TransientError
    from relplan.tasks.stages import run_stage
    from relplan.workspace import Workspace

    workspace = Workspace(Path())  # Relative, so that no message holds this machine's paths.
    try:
        with progress_bar(step) as progress:
            say(run_stage(workspace, step, part, progress))
    except (OSError, MemoryError) as error:
        raise TransientError(str(error) or "The machine ran out of memory.") from None
