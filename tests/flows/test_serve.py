import os
import shutil
import signal
import subprocess
from datetime import UTC, datetime, timedelta

import psutil
import pytest

from relplan.flows.artifacts import escape
from tests.workspaces import BIN, ask_prefect, current, deliver, is_gone, set_params, wait_for

NAME = "<i>x</i> *y* [z](u) | `w`"


@pytest.fixture
def serving(published, servers):
    """Starts `relplan serve`, on the given server or its own; returns it and the UI's address."""
    started = []

    def start(**env):
        env = {**os.environ, "PREFECT_RUNNER_POLL_FREQUENCY": "1", **servers.forked_stages, **env}
        serve = subprocess.Popen(
            [BIN / "relplan", "serve", "--port", "0"], env=env, stdout=subprocess.PIPE, text=True
        )
        started.append(serve)
        return serve, serve.stdout.readline().split()[-1]

    yield start
    for serve in started:
        serve.kill()
        serve.communicate()


def stop_cleanly(serve):
    family = psutil.Process(serve.pid).children(recursive=True)
    serve.send_signal(signal.SIGTERM)
    assert serve.wait(60) == 0
    wait_for(lambda: all(map(is_gone, family)), limit_s=10)


def finished_runs(api, folder):
    final = {"flow_runs": {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}}
    runs = ask_prefect(api, "flow_runs/filter", final)
    return [run for run in runs if run["parameters"]["folder"] == str(folder)]


def test_a_scheduled_run_publishes_and_shows_in_the_ui(published, serving, servers, tmp_path):
    chromium = shutil.which("chromium")
    if chromium is None:
        pytest.skip("chromium is not on the PATH")
    from playwright.sync_api import expect, sync_playwright

    # Prefect takes seconds as a sixth field.
    set_params(published, operation__schedule="* * * * * */5", operation__time_zone="Asia/Tokyo")
    deliver(published, "monday.csv", f"test,period,outcome\n{NAME},P1,failed\n")
    (published / ".relplan" / "prefect").mkdir()
    shutil.copy(servers.empty_database, published / ".relplan" / "prefect" / "prefect.db")
    serve, ui = serving()
    assert ui.startswith("http://127.0.0.1:")
    # One run is enough, so the schedule is paused once that has begun.
    begun = {"flow_runs": {"state": {"type": {"any_": ["PENDING", "RUNNING"]}}}}
    first = wait_for(lambda: ask_prefect(f"{ui}/api", "flow_runs/filter", begun), pause_s=0.5)[0]
    ask_prefect(f"{ui}/api", f"deployments/{first['deployment_id']}/pause_deployment", {})
    run = wait_for(lambda: finished_runs(f"{ui}/api", published), pause_s=0.5)[0]
    assert (run["state_name"], run["auto_scheduled"]) == ("Completed", True)
    assert current(published, "manifest.json")["release"] == "0002"
    of_run = {"flow_runs": {"id": {"any_": [run["id"]]}}}
    artifacts = {a["key"]: a for a in ask_prefect(f"{ui}/api", "artifacts/filter", of_run)}
    assert set(artifacts) == {"line-plan", "line-changes", "line-quarantine"}
    assert escape(NAME) in artifacts["line-quarantine"]["data"]

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
        page = browser.new_page(viewport={"width": 1400, "height": 1600})
        page.route(lambda url: not url.startswith(ui), lambda route: route.abort())
        expect.set_options(timeout=60_000)
        page.goto(f"{ui}/v2/runs/flow-run/{run['id']}")
        page.get_by_role("tab", name="Task Runs").click()
        expect(page.get_by_text("select@router").first).to_be_visible()
        expect(page.get_by_text("Skipped").first).to_be_visible()
        page.screenshot(path=tmp_path / "run.png")
        page.goto(f"{ui}/v2/artifacts/artifact/{artifacts['line-quarantine']['id']}")
        expect(page.get_by_role("cell", name=NAME, exact=True)).to_be_visible()
        page.screenshot(path=tmp_path / "quarantine.png")
        browser.close()
    stop_cleanly(serve)


def test_a_week_of_missed_runs_becomes_one(published, serving, prefect_url):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    from relplan.flows.schedule import deployments
    from relplan.workspace.layout import Workspace
    from relplan.workspace.parameters import Operation

    set_params(published, operation__schedule="0 0 29 2 *")
    with temporary_settings({PREFECT_API_URL: prefect_url}):
        nightly, audit = (d.apply() for d in deployments(Workspace(published), Operation()))
    for deployment, days in [*((nightly, day) for day in range(1, 8)), (audit, 1)]:
        due = (datetime.now(UTC) - timedelta(days=days)).isoformat()
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": due}}
        ask_prefect(prefect_url, f"deployments/{deployment}/create_flow_run", {"state": state})
    serve, _ = serving(PREFECT_API_URL=prefect_url)
    wait_for(lambda: len(finished_runs(prefect_url, published)) >= 2, pause_s=0.5)
    stop_cleanly(serve)
    for deployment in (nightly, audit):
        ours = {"deployments": {"id": {"any_": [str(deployment)]}}}
        runs = ask_prefect(prefect_url, "flow_runs/filter", ours)
        assert [run["state_name"] for run in runs] == ["Completed"]


def test_a_bad_schedule_is_named(published, relplan, servers):
    set_params(published, operation__schedule="nightly")
    assert "operation.schedule" in relplan("serve", status=2, script=servers.relplan).stderr
