import shutil
import urllib.request
from datetime import UTC, datetime, timedelta
from urllib.error import HTTPError

import pytest
from prefect import get_client
from prefect.settings import PREFECT_API_URL, PREFECT_SERVER_API_AUTH_STRING, temporary_settings

from relplan import InputError
from relplan.flows.retention import clear_old_runs
from relplan.flows.server import connected
from relplan.flows.server_process import ServerProcess
from relplan.workspace.layout import Workspace
from tests.workspaces import ask_prefect, wait_for


@pytest.mark.parametrize(("host", "password"), [("0.0.0.0", None), ("127.0.0.1", "")])
def test_no_server_starts_off_loopback_without_a_password(tmp_path, host, password):
    with (
        temporary_settings({PREFECT_SERVER_API_AUTH_STRING: password}),
        pytest.raises(InputError, match="PREFECT_SERVER_API_AUTH_STRING"),
        connected(Workspace(tmp_path), ui=True, host=host),
    ):
        pass


def test_our_server_takes_a_password_and_is_reached_past_a_proxy(tmp_path, servers, monkeypatch):
    workspace = Workspace(tmp_path)
    (workspace.state / "prefect").mkdir(parents=True)
    shutil.copy(servers.empty_database, workspace.state / "prefect" / "prefect.db")
    # The proxy is a server that is no proxy.
    monkeypatch.setenv("http_proxy", servers.prefect_url.removesuffix("/api"))
    monkeypatch.setenv("no_proxy", "other.test")
    monkeypatch.setenv("NO_PROXY", "")
    # A server on standby can't know a password that only Prefect's own settings hold.
    standby = ServerProcess.start(workspace, ui=False, password=None)
    with (
        temporary_settings({PREFECT_SERVER_API_AUTH_STRING: "line:secret"}),
        connected(workspace, standby=standby) as url,
        get_client(sync_client=True) as client,
    ):
        assert client.hello().is_success
        with pytest.raises(HTTPError, match="401"):
            urllib.request.build_opener().open(f"{url}/hello")


def test_old_runs_go_with_their_logs_and_artifacts_and_those_of_others_stay(tmp_path, prefect_url):
    def ask(path, body):
        return ask_prefect(prefect_url, path, body)

    def run_of(folder, days):
        then = (datetime.now(UTC) - timedelta(days)).isoformat()
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": then}}
        body = {"flow_id": flow, "parameters": {"folder": str(folder)}, "state": state}
        run = ask("flow_runs/", body)["id"]
        log = {"name": "x", "level": 20, "message": "x", "timestamp": then, "flow_run_id": run}
        ask("logs/", [log])
        ask("artifacts/", {"type": "markdown", "data": "x", "flow_run_id": run})
        return run

    def left(kind):
        found = ask(f"{kind}/filter", {kind: {"flow_run_id": {"any_": runs}}})
        return {each["flow_run_id"] for each in found}

    flow = ask("flows/", {"name": "relplan-nightly"})["id"]
    runs = [run_of(tmp_path, 91), run_of(tmp_path, 89), run_of(tmp_path / "other", 91)]
    with temporary_settings({PREFECT_API_URL: prefect_url}):
        clear_old_runs(Workspace(tmp_path), 90)
    staying = ask("flow_runs/filter", {"flow_runs": {"id": {"any_": runs}}})
    assert {run["id"] for run in staying} == left("artifacts") == set(runs[1:])
    wait_for(lambda: left("logs") == set(runs[1:]), limit_s=30)
