"""`relplan serve`: the server, its UI and the schedule, until a signal stops them."""

import signal
import sys
import threading

from filelock import FileLock, Timeout

from relplan.errors import InputError, TransientError
from relplan.flows.schedule import deployments, register
from relplan.flows.server import client_environment, connected, stop
from relplan.workspace import LineWriter, Workspace, end_children, read_parameters, start_child

_POLLER = "from relplan.flows.schedule import poll; poll()"


def serve_workspace(
    workspace: Workspace, port: int | None, say: LineWriter, host: str | None = None
) -> None:
    operation = read_parameters(workspace).operation
    wanted = deployments(workspace, operation)
    workspace.state.mkdir(exist_ok=True)
    only_one = FileLock(workspace.state / "serve.lock", timeout=0)
    try:
        only_one.acquire()
    except Timeout:
        raise InputError("`relplan serve` is already running for this workspace.") from None
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stopping.set())
    try:
        port = operation.port if port is None else port
        with connected(workspace, port, ui=True, host=host or operation.host) as url:
            for deployment in wanted:
                register(deployment)
            # The poller is a child, so that the runs it starts die with this process. Their own
            # imports begin with the working folder, which therefore holds no user's file.
            command = [sys.executable, "-P", "-c", _POLLER, str(workspace.root.resolve())]
            poller = start_child(command, workspace.state, client_environment())
            say(f"Prefect UI: {url.removesuffix('/').removesuffix('/api')}")
            say(f"Nightly run: '{operation.schedule}' in {operation.time_zone}. Ctrl-C stops it.")
            while not stopping.wait(1):
                if poller.poll() is not None:
                    raise TransientError(
                        "The schedule's process stopped. Start `relplan serve` again."
                    )
            stop(poller)
    finally:
        end_children()
        only_one.release()
    say("Stopped.")
