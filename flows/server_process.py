"""The process of a workspace's own Prefect server.

Importing Prefect takes most of a quiet night, for the server and for its client alike. So this
module imports none of it in the parent, and the process can be started early. It then stands by,
and opens neither the database nor a port until it is told where to listen.
"""

import gc
import os
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from relplan.workspace import python_module, start_child

if TYPE_CHECKING:
    from relplan.workspace import Workspace

PASSWORD = "PREFECT_SERVER_API_AUTH_STRING"
_FEW_PRODUCTS = 3


@dataclass(frozen=True)
class ServerProcess:
    process: "subprocess.Popen[bytes]"
    password: str | None

    @classmethod
    def start(cls, workspace: "Workspace", ui: bool, password: str | None) -> "ServerProcess":
        state = workspace.state.absolute()
        state.mkdir(parents=True, exist_ok=True)
        settings = {
            "PREFECT_HOME": str(state / "prefect"),
            "PREFECT_SERVER_UI_ENABLED": str(ui),
            "PREFECT_SERVER_UI_API_URL": "/api",
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(state / "prefect" / "ui"),
            "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
            # The two flags with which Prefect starts its own temporary server.
            "PREFECT__SERVER_FINAL": "1",
            "PREFECT__SERVER_EPHEMERAL": "" if ui else "1",
        }
        if len(list(workspace.ledger.glob("results/*"))) > _FEW_PRODUCTS:
            # Recording tasks in bulk saves three transactions for each, and costs up to a second.
            settings["PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE"] = "200"
            settings["PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL"] = "1"
        if not ui and _lacks_automations(state / "prefect" / "prefect.db"):
            settings["PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED"] = "false"
        if password:  # It may come from a profile, which the server won't read.
            settings[PASSWORD] = password
        with (state / "prefect.log").open("ab") as log:
            streams = {"stdin": subprocess.PIPE, "stdout": log, "stderr": log}
            return cls(start_child(python_module(__name__), state, settings, **streams), password)

    def is_ready_with(self, password: str | None) -> bool:
        return self.process.poll() is None and password == self.password

    def listen(self, host: str, port: int) -> None:
        assert self.process.stdin is not None
        with suppress(BrokenPipeError), self.process.stdin as pipe:
            pipe.write(f"{host} {port}\n".encode())

    def dismiss(self) -> None:
        """End a process that was not needed after all."""
        self.process.kill()
        self.process.communicate()


def server_on_standby(workspace: "Workspace") -> ServerProcess | None:
    """A head start for a run's server, unless the run will clearly use another."""
    if os.getenv("PREFECT_API_URL") or (workspace.state / "serving").exists():
        return None
    if not (workspace.state / "prefect").exists():
        return None
    return ServerProcess.start(workspace, ui=False, password=os.getenv(PASSWORD))


def _lacks_automations(database: Path) -> bool:
    """The services that carry out a user's automations take a sixth of the server's start."""
    try:
        with closing(
            sqlite3.connect(f"{database.as_uri()}?mode=rw", uri=True, timeout=0)
        ) as tables:
            return tables.execute("SELECT 1 FROM automation").fetchone() is None
    except sqlite3.Error:
        return False


def _serve() -> None:
    # Starting up leaves little garbage, and looking for it would take a third of the time.
    gc.disable()
    import uvicorn
    from prefect.server.api.server import create_app

    if order := sys.stdin.readline().split():
        app = create_app()
        gc.freeze()
        gc.set_threshold(10_000)
        gc.enable()
        uvicorn.run(app, host=order[0], port=int(order[1]), log_level="warning")


if __name__ == "__main__":
    _serve()
