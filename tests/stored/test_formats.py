"""Workspaces that released versions stored. Every later version must open each one whole.

format-1 is the example without its side impact study. After its first release it was given a file
with a good, a bad and a waiting row, a refused file, measurements, and a file that was then
retracted; a second release followed.
"""

import json
import subprocess
from pathlib import Path

import pytest

from relplan.records.ledger.store.verification import verify_ledger
from relplan.workspace.layout import Workspace
from relplan.workspace.releases.contents import read_release
from relplan.workspace.releases.manifest import read_intact
from tests.workspaces import current, deliver, tool


@pytest.fixture
def stored(tmp_path, monkeypatch):
    archive = Path(__file__).with_name("format-1.tar.gz")
    subprocess.run(["tar", "--no-same-owner", "-xzf", archive], cwd=tmp_path, check=True)
    monkeypatch.chdir(tmp_path / "line")
    return tmp_path / "line"


def test_its_ledger_and_releases_open_whole(stored, command):
    workspace = Workspace(stored)
    assert verify_ledger(workspace.ledger) == ()
    for release, failures in (("0001", 95), ("0002", 125)):
        read_intact(workspace, release)
        contents = read_release(workspace, release)
        assert contents.products[0].plan.selection.failures_total == failures
        assert contents.life_studies[0].fit.fit.units == 22
        assert contents.design_studies[0].result.status == "converged"
    ledger = json.loads(command("status", "--json").out)["ledger"]
    assert [
        ledger[f"{kind}_total"] for kind in ("rejected", "waiting", "refused", "retracted")
    ] == [1] * 4
    assert "monday.csv" in command("diff").out
    assert "TC2" in command("explain", "TC2", "--release", "1").out
    command("rollback")
    assert current(stored, "manifest.json")["release"] == "0001"


def test_it_goes_on_to_a_new_release(stored, night):
    with (stored / "data" / "catalogue" / "router" / "tests.csv").open("a") as catalogue:
        catalogue.write("TC11,P1,5,1,,\n")
    deliver(stored, "tuesday.csv", "test,period,outcome\nTC4,P2,failed\n")
    outcome = night(stored)
    assert (outcome["published"], outcome["intake"]["released"]) == ("0003", 1)
    assert current(stored)["selection"]["failures_total"] == 125 + 1 + 2
    assert tool(stored, "git", "status", "--porcelain") == ""
