"""How a step becomes a Prefect task: its name, its log, and which errors earn another try."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from httpx import HTTPError
from prefect import Task, get_client, get_run_logger
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.states import Completed, State

from relplan.errors import RelplanError, TransientError
from relplan.workspace import LineWriter

_RETRY_DELAYS_S: list[float] = [2, 10]
_PAGE = 200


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


def _without_traceback(record: logging.LogRecord) -> bool:
    if record.exc_info and isinstance(record.exc_info[1], RelplanError):
        record.exc_info = None
    return True


for _name in ("prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_name).addFilter(_without_traceback)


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
            time.sleep(0.2)
