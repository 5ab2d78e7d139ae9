"""Plan, station run, inbox, new plan."""

import subprocess
import sys

from tests.workspaces import current, runs_of

STATION = """
def test_boot(): pass
def test_ram(): assert False
def test_fan(): pass
"""
LOG = """test,outcome,duration_s
test_boot,passed,10
test_fan,passed,50
test_ram,passed,10
"""


def test_a_failure_on_the_station_changes_the_next_plan(tmp_path, command, night):
    (tmp_path / "log.csv").write_text(LOG)
    (tmp_path / "test_board.py").write_text(STATION)
    folder = tmp_path / "line"
    command("init", folder, "--from", tmp_path / "log.csv")
    night(folder)
    (period,) = (p["period"] for p in current(folder)["periods"])
    assert runs_of(current(folder), period) == ["test_boot", "test_ram"]

    options = [
        f"--relplan-plan={folder}/releases/current/plan.json",
        f"--relplan-results={folder}/data/inbox",
    ]
    station = subprocess.run(
        [sys.executable, "-m", "pytest", "test_board.py", *options], cwd=tmp_path
    )
    assert station.returncode == 1
    assert night(folder)["published"] == "0002"
    tests = {test["test"]: test for test in current(folder)["periods"][0]["tests"]}
    assert [tests[name]["failures"] for name in ("test_boot", "test_ram", "test_fan")] == [0, 1, 0]
    assert current(folder)["selection"]["failures_covered"] == 1
