"""Child processes that die with this one, even when it is killed outright."""

import os
import subprocess
import sys
import sysconfig
import threading
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "DVC_NO_ANALYTICS": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}
"""Turns off the telemetry of Prefect and DVC."""

_watchdog: "subprocess.Popen[bytes] | None" = None
_starting = threading.Lock()


def _group() -> int:
    """The process group of a watchdog, which kills the whole group when our pipe to it closes."""
    global _watchdog
    with _starting:
        if _watchdog is None or _watchdog.poll() is not None:
            _watchdog = subprocess.Popen(
                ["/bin/sh", "-c", "trap '' INT TERM HUP; read line; kill -s KILL 0"],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                cwd="/",
                process_group=0,
            )
        return _watchdog.pid


def end_children() -> None:
    """Kill every child, and their children, now."""
    with _starting:
        if _watchdog is not None and _watchdog.poll() is None:
            _watchdog.communicate()


def python_module(name: str, *arguments: str) -> list[str]:
    """The command that runs a module; -P keeps a workspace's files off the import path."""
    return [sys.executable, "-P", "-m", name, *arguments]


def start_child(
    command: Sequence[str], cwd: Path, env: Mapping[str, str] | None = None, **streams: Any
) -> "subprocess.Popen[bytes]":
    """Start a child that finds this installation's `relplan`, with or without an active venv."""
    scripts = [sysconfig.get_path("scripts"), sysconfig.get_path("scripts", f"{os.name}_user")]
    if Path(sys.argv[0]).name == "relplan":
        scripts.insert(0, str(Path(sys.argv[0]).absolute().parent))
    # A git hook's variables would point git at another repository.
    foreign = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE")
    environment = {name: value for name, value in os.environ.items() if name not in foreign}
    environment |= NO_TELEMETRY
    environment["PATH"] = os.pathsep.join([*scripts, os.environ.get("PATH", os.defpath)])
    # DVC runs stages in $SHELL, which for a service account is often nologin.
    environment["SHELL"] = "/bin/sh"
    streams.setdefault("stdin", subprocess.DEVNULL)
    return subprocess.Popen(
        command, cwd=cwd, env={**environment, **(env or {})}, process_group=_group(), **streams
    )


def stream_child(
    command: Sequence[str],
    cwd: Path,
    on_line: Callable[[str], None],
    env: Mapping[str, str] | None = None,
) -> int:
    """Run a child, handing over each line that it prints; returns its exit status."""
    env = {**(env or {}), "PYTHONIOENCODING": "utf-8"}  # Its lines come here, not to the console.
    with start_child(command, cwd, env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as child:
        for line in child.stdout or ():
            on_line(line.decode(errors="replace").rstrip())
    return child.returncode
