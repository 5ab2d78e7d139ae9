"""What this machine remembers of its runs."""

from datetime import datetime

from relplan.frozen import Frozen
from relplan.workspace.layout import Workspace
from relplan.workspace.storage import read_stored, write_file


class RunFailure(Frozen):
    at: datetime
    message: str


class LastRun(Frozen):
    started: datetime | None = None
    succeeded: bool = False
    """False from a run's start until its good end, so a killed run shows too."""
    quiet_runs: int = 0
    """Runs in a row that found no new data."""
    push_pending: bool = False
    source_failures: tuple[str, ...] = ()
    """Why the last ingest could not read a database."""
    last_failure: RunFailure | None = None


def read_last_run(workspace: Workspace) -> LastRun:
    path = workspace.state / "last-run.json"
    return read_stored(path, LastRun) if path.exists() else LastRun()


def update_last_run(workspace: Workspace, **changes: object) -> LastRun:
    record = read_last_run(workspace).model_copy(update=changes)
    write_file(workspace.state / "last-run.json", record.to_json())
    return record
