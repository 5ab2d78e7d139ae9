"""Finds the Prefect server to use, or starts one for this workspace."""

import os
import shutil
import socket
import subprocess
import time
import urllib.request
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import psutil
from prefect import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from relplan.errors import InputError, TransientError
from relplan.workspace import Workspace, python_module, start_child

_START_LIMIT_S = 180
_LOOPBACK = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def _is_up(url: str) -> bool:
    try:
        with _LOOPBACK.open(f"{url}/health", timeout=5):
            return True
    except OSError:
        return False


def _free_port(wanted: int) -> int:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", wanted))
        except OSError as error:
            raise InputError(
                f"Can't listen on port {wanted} ({error.strerror}). Choose another with --port."
            ) from None
        return int(probe.getsockname()[1])


def _launch(workspace: Workspace, port: int, ui: bool) -> "subprocess.Popen[bytes] | None":
    """A server that answers, or None if it stopped while starting."""
    home = workspace.state.absolute() / "prefect"
    home.mkdir(parents=True, exist_ok=True)
    url = f"http://127.0.0.1:{port}/api"
    settings = {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_UI_ENABLED": str(ui),
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        # The two flags with which Prefect starts its own temporary server.
        "PREFECT__SERVER_FINAL": "1",
        "PREFECT__SERVER_EPHEMERAL": "" if ui else "1",
    }
    command = python_module(
        *("uvicorn", "--factory", "prefect.server.api.server:create_app"),
        *("--host", "127.0.0.1", "--port", str(port), "--log-level", "warning"),
    )
    with (workspace.state / "prefect.log").open("wb") as log:
        server = start_child(command, home, settings, stdout=log, stderr=log)
    deadline = time.monotonic() + _START_LIMIT_S
    while server.poll() is None and time.monotonic() < deadline:
        if _is_up(url):
            return server
        time.sleep(0.1)
    stop(server)
    return None


def stop(process: "subprocess.Popen[bytes]", patience_s: float = 10) -> None:
    process.terminate()
    try:
        process.wait(patience_s)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


@contextmanager
def own_server(workspace: Workspace, port: int = 0, ui: bool = False) -> Iterator[str]:
    """Run Prefect's server on loopback, with the workspace's own database of runs."""
    home = workspace.state / "prefect"
    unproven = workspace.state / "prefect-unproven"
    if unproven.exists():  # Killed while it was making its tables, so it holds no runs.
        shutil.rmtree(home, ignore_errors=True)
    if not home.exists():
        unproven.touch()
    port = _free_port(port)
    server = _launch(workspace, port, ui)
    if server is None:
        raise TransientError(
            f"Prefect's server did not start; see {workspace.state / 'prefect.log'}. "
            f"Deleting {home} resets it, and loses only the UI's list of past runs."
        )
    unproven.unlink(missing_ok=True)
    url, address = f"http://127.0.0.1:{port}/api", workspace.state / "serving"
    try:
        if ui:
            address.write_text(f"{os.getpid()} {url}")
        yield url
    finally:
        if ui:
            address.unlink(missing_ok=True)
        stop(server)


def _served_url(workspace: Workspace) -> str | None:
    """The server of a `relplan serve` that is running here."""
    address = workspace.state / "serving"
    pid, _, url = (address.read_text() if address.exists() else "").partition(" ")
    return url if url and psutil.pid_exists(int(pid)) and _is_up(url) else None


@contextmanager
def connected(workspace: Workspace, port: int = 0, ui: bool = False) -> Iterator[str]:
    """Point Prefect at the configured server, or at the workspace's, started if need be."""
    with ExitStack() as stack:
        url = get_current_settings().api.url
        if url is None:
            url = _served_url(workspace) or stack.enter_context(own_server(workspace, port, ui))
            stack.enter_context(temporary_settings({PREFECT_API_URL: url}))
            os.environ["NO_PROXY"] = ",".join(filter(None, [os.getenv("NO_PROXY"), "127.0.0.1"]))
        else:
            _require_answer(url)
        stack.callback(_send_what_is_queued)
        yield url


def _send_what_is_queued() -> None:
    """Logs and events go out in the background, and must arrive before the server stops."""
    APILogWorker.drain_all(timeout=10)
    EventsWorker.drain_all(timeout=10)


def _require_answer(url: str) -> None:
    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise TransientError(
                f"The Prefect server at {url} doesn't answer ({error}). Start it, or unset "
                "PREFECT_API_URL to run on the embedded server."
            )
