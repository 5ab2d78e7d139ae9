"""How work appears in Prefect: its names, its log, and which errors earn another try."""

import logging
import re
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from httpx import HTTPError
from prefect import Task, get_client, get_run_logger, runtime
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.states import Completed, State

from relplan.errors import RelplanError, TransientError
from relplan.workspace import LineWriter, Workspace, read_parameters

_RETRY_DELAYS_S: list[float] = [2, 10]
_PAGE = 200
# A stage's command and progress, and what the UI already shows as a run's state.
_ROUTINE = re.compile(
    r"> relplan stage |[\w-]+: \d+ of \d+$"
    r"|Beginning flow run |Finished in state (Completed|Skipped)"
)


def run_name() -> str:
    """The running flow's name in the UI: its workspace, and the time by the workspace's clock."""
    workspace, zone = Workspace(Path(runtime.flow_run.parameters["folder"])), "UTC"
    with suppress(RelplanError, OSError):  # The run itself reports that.
        zone = read_parameters(workspace).operation.time_zone
    name = "".join(letter if letter.isalnum() else "-" for letter in workspace.root.name)
    return f"{name}-{datetime.now(ZoneInfo(zone)):%Y-%m-%d-%H%M}"


def _is_transient(_task: object, _run: object, state: State[Any]) -> bool:
    return isinstance(state.data, TransientError | OSError)


def as_task(name: str, function: Callable[..., Any]) -> Task[..., Any]:
    return Task(
        function,
        name=name.partition("@")[0],
        task_run_name=name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(_RETRY_DELAYS_S),
        retry_delay_seconds=_RETRY_DELAYS_S,
        retry_condition_fn=_is_transient,
    )


def skipped(why: str) -> State[Any]:
    return Completed(name="Skipped", message=why)


def run_log() -> LineWriter:
    """Writes to the running task's or flow's log in the UI."""
    logger = get_run_logger()
    return lambda line: logger.info("%s", line) if line.strip() else None


def _for_operator(record: logging.LogRecord) -> bool:
    if record.exc_info and isinstance(record.exc_info[1], RelplanError):
        record.exc_info = None
    debugging = logging.getLogger(record.name).isEnabledFor(logging.DEBUG)
    return debugging or not _ROUTINE.match(record.getMessage())


for _name in ("prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_name).addFilter(_for_operator)


def wait_until_recorded(flow_run: Any, tasks: int, limit_s: float = 30) -> None:
    """Tasks report in the background, and a server that stops first would lose their records."""
    deadline = time.monotonic() + limit_s
    ours = FlowRunFilter(id=FlowRunFilterId(any_=[flow_run]))
    with suppress(HTTPError), get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            final = sum(
                bool(run.state and run.state.is_final())
                for offset in range(0, tasks, _PAGE)
                for run in client.read_task_runs(flow_run_filter=ours, limit=_PAGE, offset=offset)
            )
            if final >= tasks:
                return
            time.sleep(0.1)
