"""The two servers that all the tests of one pytest run share, whichever core they run on.

One is Prefect's. The other is a fork server. A night starts eight `relplan` processes, and each
spends most of its time on imports. The fork server has done those imports, and forks a process for
each command. The tests of installing and of a killed run still start every one anew.
"""

import gc
import importlib
import json
import os
import pkgutil
import shlex
import signal
import socket
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import psutil
from filelock import FileLock

from tests.workspaces import CHECKOUT

_ENTRY_POINTS = {"relplan": "relplan.cli.main:main", "dvc": "dvc.cli:main"}
_ALSO_IMPORTED = (
    "dvc.cli.parser",
    "dvc.repo",
    "dvc.scm",
    "relplan.flows.nightly",
    "relplan.tasks.stages.report",
    "relplan.tasks.stages.bind",
    "scmrepo.git.backend.dulwich",
    "scmrepo.git.backend.pygit2",
    "typer.rich_utils",
)

# It stands in for the installed script: it hands over its arguments and streams, and waits.
_CLIENT = """
import json, os, socket, sys, time
if set(os.environ.get("SLOW_STAGES", "").split()) & set(sys.argv):
    time.sleep(0.7)
server = socket.socket(socket.AF_UNIX)
server.connect(sys.argv[1])
socket.send_fds(server, [b"."], [0, 1, 2])
server.sendall(json.dumps([sys.argv[2:], os.getcwd(), dict(os.environ)]).encode() + b"\\n")
sys.exit(int(server.recv(8) or 137))
"""
# Python runs this as it starts. It speeds up imports, and hands a stage to the fork server.
_SITE_CUSTOMIZE = """
import gc, os, sys
gc.set_threshold(50_000)
if sys.argv[0].endswith("/relplan") and sys.argv[1:2] == ["stage"]:
    os.execv({script!r}, sys.argv)
"""


class Servers(NamedTuple):
    prefect_url: str
    relplan: Path
    """A `relplan` script that runs its command in a fork. A `dvc` script lies beside it."""
    forked_stages: dict[str, str]
    """An environment in which the stages that the installed `relplan` starts run in forks."""
    empty_database: Path
    """For a test that starts a Prefect server of its own, and needn't wait for its tables."""


def shared_servers(folder, owner):
    """Starts the servers unless they are up. They stop when the process `owner` ends."""
    with FileLock(folder / "servers.lock"):
        if not (folder / "ready").exists():
            command = [sys.executable, "-m", __name__, "host", folder, str(owner)]
            with (folder / "servers.log").open("w") as log:
                host = subprocess.Popen(command, cwd=CHECKOUT, stdout=log, stderr=log)
            while not (folder / "ready").exists():
                assert host.poll() is None, (folder / "servers.log").read_text()
                time.sleep(0.1)
    url, scripts = (folder / "ready").read_text(), folder / "bin"
    return Servers(url, scripts / "relplan", {"PYTHONPATH": str(scripts)}, folder / "empty.db")


def _host(folder, owner):
    from relplan.flows.server import own_server
    from relplan.workspace.layout import Workspace
    from relplan.workspace.processes import start_child

    workspace = Workspace(folder)
    workspace.state.mkdir(exist_ok=True)
    # A socket's path has at most about 100 characters, which pytest's folders may pass.
    with tempfile.TemporaryDirectory() as short, own_server(workspace) as url:
        with closing(sqlite3.connect(workspace.state / "prefect" / "prefect.db")) as database:
            database.execute("VACUUM INTO ?", [str(folder / "empty.db")])
        command = [sys.executable, "-m", __spec__.name, "fork", folder, f"{short}/socket"]
        forks = start_child(command, CHECKOUT, {"PREFECT_API_URL": url})
        while psutil.pid_exists(int(owner)) and forks.poll() is None:
            time.sleep(0.2)


def _warm_up():
    """Does once the work with which every command begins."""
    gc.disable()
    import relplan
    from relplan.flows import steps
    from relplan.frozen import Frozen
    from relplan.inputs.line import read_line
    from relplan.report.environment import environment
    from relplan.workspace.pipeline import build
    from relplan.workspace.pipeline.software import installed_software

    ours = [module.name for module in pkgutil.walk_packages(relplan.__path__, "relplan.")]
    for name in [*ours, *_ALSO_IMPORTED]:
        if name != "relplan.__main__":
            importlib.import_module(name)
    for model in Frozen.__subclasses__():
        model.model_rebuild()
    for name in environment().list_templates(["html"]):
        environment().get_template(name)
    steps._RETRY_DELAYS_S[:] = [0.1] * len(steps._RETRY_DELAYS_S)  # As many retries, sooner.
    read_line(CHECKOUT / "tests" / "cases" / "router")
    installed_software()
    build.installed_build()
    build._wheel()
    gc.freeze()


def _serve_forks(folder, address):
    _warm_up()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    scripts = folder / "bin"
    scripts.mkdir(exist_ok=True)
    client_command = shlex.join([sys.executable, "-ISc", _CLIENT, address])
    for name in _ENTRY_POINTS:
        (scripts / name).write_text(f'#!/bin/sh\nexec {client_command} "$0" "$@"\n')
        (scripts / name).chmod(0o755)
    (scripts / "sitecustomize.py").write_text(_SITE_CUSTOMIZE.format(script=f"{scripts}/relplan"))
    with socket.create_server(address, family=socket.AF_UNIX) as server:
        (folder / "url").write_text(os.environ["PREFECT_API_URL"])
        (folder / "url").rename(folder / "ready")
        while True:
            client, _ = server.accept()
            if os.fork() == 0:
                _run_command(client)
            client.close()


def _run_command(client):
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for number, stream in enumerate(socket.recv_fds(client, 1, 3)[1]):
        os.dup2(stream, number)
        os.close(stream)
    sys.argv, folder, environment = json.loads(client.makefile().readline())
    os.chdir(folder)
    os.environ.update(environment)
    # A killed client takes its command along.
    threading.Thread(target=lambda: client.recv(1) or os._exit(137), daemon=True).start()
    status = 1
    try:
        status = pkgutil.resolve_name(_ENTRY_POINTS[Path(sys.argv[0]).name])() or 0
    except SystemExit as stop:
        status = stop.code or 0
    except BaseException:
        traceback.print_exc()
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
        client.send(str(status).encode())
        os._exit(status)


if __name__ == "__main__":
    {"host": _host, "fork": _serve_forks}[sys.argv[1]](Path(sys.argv[2]), sys.argv[3])
