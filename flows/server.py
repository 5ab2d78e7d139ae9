"""Finds the Prefect server to use, or starts one for this workspace."""

import ipaddress
import logging
import os
import shutil
import socket
import subprocess
import time
import urllib.request
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

import psutil
from prefect import get_client
from prefect.events.worker import EventsWorker
from prefect.exceptions import PrefectHTTPStatusError
from prefect.logging.handlers import APILogWorker
from prefect.settings import (
    PREFECT_API_AUTH_STRING,
    PREFECT_API_URL,
    get_current_settings,
    temporary_settings,
)

from relplan.errors import InputError, TransientError
from relplan.flows.server_process import PASSWORD, ServerProcess
from relplan.wording import without_passwords
from relplan.workspace import Workspace

LOOPBACK = "127.0.0.1"
_START_LIMIT_S = 180
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def _is_up(url: str) -> bool:
    try:
        with _DIRECT.open(f"{url}/health", timeout=5):
            return True
    except OSError:
        return False


def _free_port(host: str, wanted: int) -> int:
    with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((host, wanted))
        except OSError as error:
            raise InputError(
                f"Can't listen on port {wanted} of {host} ({error.strerror}). Choose another with "
                "--port or --host."
            ) from None
        return int(probe.getsockname()[1])


def _api_url(host: str, port: int) -> str:
    """Where this machine reaches a server that listens on the host."""
    near = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
    return f"http://[{near}]:{port}/api" if ":" in near else f"http://{near}:{port}/api"


def _password() -> str | None:
    secret = get_current_settings().server.api.auth_string
    return secret.get_secret_value() if secret is not None else None


def _check_access(host: str) -> None:
    """Whoever reaches Prefect's API can run code as this user."""
    try:
        local = host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        raise InputError(
            f"The UI's host is {host!r}. Give an IP address of this machine, or 0.0.0.0 for all."
        ) from None
    password = _password()
    if password is not None and not password.partition(":")[2]:
        raise InputError(f"Set {PASSWORD} to NAME:PASSWORD, or unset it.")
    if password is None and not local:
        raise InputError(
            f"On {host}, other machines can reach the UI, so it needs a password. Set {PASSWORD} "
            f"to NAME:PASSWORD, or keep the host at {LOOPBACK}."
        )


def _launch(
    workspace: Workspace, host: str, port: int, ui: bool, standby: ServerProcess | None
) -> "subprocess.Popen[bytes] | None":
    """A server that answers, or None if it stopped while starting."""
    (workspace.state / "prefect").mkdir(parents=True, exist_ok=True)
    (workspace.state / "prefect.log").write_bytes(b"")
    started = standby or ServerProcess.start(workspace, ui, _password())
    started.listen(host, port)
    server, url = started.process, _api_url(host, port)
    deadline = time.monotonic() + _START_LIMIT_S
    while server.poll() is None and time.monotonic() < deadline:
        if _is_up(url):
            return server
        time.sleep(0.05)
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
def own_server(
    workspace: Workspace,
    port: int = 0,
    ui: bool = False,
    host: str = LOOPBACK,
    standby: ServerProcess | None = None,
) -> Iterator[str]:
    """Run Prefect's server, with the workspace's own database of runs."""
    _check_access(host)
    home = workspace.state / "prefect"
    unproven = workspace.state / "prefect-unproven"
    if unproven.exists():  # Killed while it was making its tables, so it holds no runs.
        shutil.rmtree(home, ignore_errors=True)
    if not home.exists():
        unproven.touch()
    port = _free_port(host, port)
    server = _launch(workspace, host, port, ui, standby)
    if server is None:
        raise TransientError(
            f"Prefect's server did not start; see {workspace.state / 'prefect.log'}. "
            f"Deleting {home} resets it, and loses only the UI's list of past runs."
        )
    unproven.unlink(missing_ok=True)
    url, address = _api_url(host, port), workspace.state / "serving"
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
def connected(
    workspace: Workspace,
    port: int = 0,
    ui: bool = False,
    host: str = LOOPBACK,
    standby: ServerProcess | None = None,
) -> Iterator[str]:
    """Point Prefect at the configured server, or at the workspace's, started if need be."""
    with ExitStack() as stack:
        url = get_current_settings().api.url
        served = None if url else _served_url(workspace)
        if standby and (url or served or not standby.is_ready_with(_password())):
            standby.dismiss()
            standby = None
        if url is None:
            url = served or stack.enter_context(own_server(workspace, port, ui, host, standby))
            ours = {PREFECT_API_URL: url, PREFECT_API_AUTH_STRING: _password() or _login()}
            stack.enter_context(temporary_settings({k: v for k, v in ours.items() if v}))
            _bypass_proxies(urlsplit(url).hostname or LOOPBACK)
            if served:
                _require_login(f"`relplan serve` has a password. Set {PASSWORD} to it here too.")
        else:
            _require_answer(url)
            _require_login("Set PREFECT_API_AUTH_STRING or PREFECT_API_KEY.")
        # Prefect would print a traceback for each batch of logs that the server can't store.
        stack.callback(setattr, logging, "raiseExceptions", logging.raiseExceptions)
        logging.raiseExceptions = False
        stack.callback(_send_what_is_queued)
        yield url


def _login() -> str | None:
    secret = get_current_settings().api.auth_string
    return secret.get_secret_value() if secret is not None else None


def client_environment() -> dict[str, str]:
    """What a child needs to reach the server that this process is connected to."""
    found = {"PREFECT_API_URL": get_current_settings().api.url, "PREFECT_API_AUTH_STRING": _login()}
    return {name: value for name, value in found.items() if value}


def _bypass_proxies(host: str) -> None:
    """Libraries differ on which spelling of the variable wins, so both get the whole list."""
    spellings = ("no_proxy", "NO_PROXY")
    listed = [each.strip() for name in spellings for each in os.getenv(name, "").split(",")]
    hosts = "*" if "*" in listed else ",".join(filter(None, dict.fromkeys([*listed, host])))
    os.environ.update(dict.fromkeys(spellings, hosts))


def _require_login(cure: str) -> None:
    """Anybody may ask whether a server is up, so that says nothing of the password."""
    with get_client(sync_client=True) as client:
        try:
            client.hello()
        except PrefectHTTPStatusError as error:
            if error.response.status_code in (401, 403):
                raise InputError(f"The Prefect server refuses the login. {cure}") from None


def _send_what_is_queued() -> None:
    """Logs and events go out in the background, and must arrive before the server stops."""
    APILogWorker.drain_all(timeout=10)
    EventsWorker.drain_all(timeout=10)


def _require_answer(url: str) -> None:
    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise TransientError(
                without_passwords(
                    f"The Prefect server at {url} doesn't answer ({error}). Start it, or unset "
                    "PREFECT_API_URL to run on the embedded server."
                )
            )
