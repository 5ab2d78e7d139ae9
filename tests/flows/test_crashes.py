import os
import sqlite3
import subprocess
from contextlib import closing

import psutil
import pytest

from tests.workspaces import BIN, contents, current, deliver, is_gone, set_params, tool, wait_for


@pytest.fixture
def start_run(published, servers):
    started = []

    def start(script=BIN / "relplan", **env):
        env = {**os.environ, "PREFECT_API_URL": servers.prefect_url, **env}
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        started.append(subprocess.Popen([script, "run"], cwd=published, env=env, **streams))
        return started[-1]

    yield start
    for run in started:
        run.kill()
        run.wait()
        run.stdout.close()


def wait_for_stage(run, stage):
    """Waits until the run has started a stage's process; returns that process."""

    def find():
        assert run.poll() is None, run.stdout.read()
        for child in psutil.Process(run.pid).children(recursive=True):
            try:
                if child.cmdline()[-3:] == ["stage", stage, "router"]:
                    return child
            except psutil.Error:
                continue
        return None

    return wait_for(find)


def test_a_killed_run_takes_its_children_along_and_the_waiting_one_recovers(
    published, start_run, servers
):
    before = contents(published / "releases" / "0001")
    deliver(published, "monday.csv", "test,period,outcome,count\nTC2,P1,failed,7\n")
    first = start_run()
    wait_for_stage(first, "select").suspend()
    second = start_run(servers.relplan)
    assert any("waiting for it" in line for line in second.stdout)
    family = psutil.Process(first.pid).children(recursive=True)
    (published / ".git" / "index.lock").touch()
    (published / "dvc.lock").write_text("schema: '2.0'\nstages:\n  history@router:\n    deps: [")
    assert contents(published / "releases" / "current") == before
    first.kill()
    wait_for(lambda: all(map(is_gone, family)))

    printed = second.communicate()[0]
    assert second.returncode == 0, printed
    assert current(published)["selection"]["failures_total"] == 95 + 7
    assert tool(published, "git", "status", "--porcelain") == ""


def test_an_edit_and_a_killed_stage_in_mid_run_falsify_nothing(published, start_run, servers):
    set_params(published, plan__cut=0.2)
    run = start_run(**servers.forked_stages, SLOW_STAGES="select sequence")  # Time to catch them.
    wait_for_stage(run, "select").kill()
    wait_for_stage(run, "sequence")
    set_params(published, plan__cut=0.35)
    printed = run.communicate()[0]
    assert run.returncode == 0, printed
    assert "Starting again" in printed
    assert current(published)["selection"]["objective"] == 267
    assert current(published, "manifest.json")["parameters"]["router"]["cut"] == 0.35
    assert "0.35" in tool(published, "git", "show", "release-0002:params.yaml")


def test_a_server_that_cannot_write_prints_no_traceback(published, relplan, servers, common_folder):
    """Its database fails as on a full disk, but for this workspace's logs and last state alone."""
    ours = f"(SELECT parameters FROM flow_run WHERE id = NEW.flow_run_id) LIKE '%{published}%'"
    refusals = {"log": ours, "flow_run_state": f"{ours} AND NEW.type IN ('COMPLETED', 'FAILED')"}
    file = common_folder / ".relplan" / "prefect" / "prefect.db"
    with closing(sqlite3.connect(file, timeout=60, isolation_level=None)) as database:
        for table, condition in refusals.items():
            database.execute(
                f"CREATE TRIGGER full_{table} BEFORE INSERT ON {table} WHEN {condition} "
                "BEGIN SELECT json('{'); END"
            )
    done = relplan("run", cwd=published, script=servers.relplan)
    assert "could not record the run" in done.stderr
    assert "Release 0001 is in force" in done.stdout
