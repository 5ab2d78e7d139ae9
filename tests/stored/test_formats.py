"""Workspaces that released versions stored. Every later version must open each one whole.

format-1 is the example without its side impact study. After its first release it was given a file
with a good, a bad and a waiting row, a refused file, measurements, and a file that was then
retracted; a second release followed.

Commit 75f884e made the other two. format-1-three-releases is the same example with a waiting row
and a retraction. format-1-two-products began with the product `line`, and gained `aux` before its
second release. All their data is invented.
"""

import json
import subprocess
from pathlib import Path

import pytest

from relplan.records.ledger.store.verification import verify_ledger
from relplan.testplan import Plan
from relplan.workspace.audit.checks import audit_release
from relplan.workspace.layout import Workspace
from relplan.workspace.releases.contents import read_release
from relplan.workspace.releases.manifest import read_intact
from tests.test_manual import assert_shows, blocks
from tests.workspaces import contents, current, deliver, tool


@pytest.fixture
def unpack(tmp_path, monkeypatch):
    def unpacked(name):
        archive = Path(__file__).with_name(f"{name}.tar.gz")
        subprocess.run(["tar", "--no-same-owner", "-xzf", archive], cwd=tmp_path, check=True)
        monkeypatch.chdir(tmp_path / "line")
        return tmp_path / "line"

    return unpacked


@pytest.fixture
def stored(unpack):
    return unpack("format-1")


def test_its_ledger_and_releases_open_whole(stored, command):
    workspace = Workspace(stored)
    assert verify_ledger(workspace.ledger) == ()
    for release, failures in (("0001", 95), ("0002", 125)):
        read_intact(workspace, release)
        found = read_release(workspace, release)
        assert found.products[0].plan.selection.failures_total == failures
        assert found.life_studies[0].fit.fit.units == 22
        assert found.design_studies[0].result.status == "converged"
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
    before = contents(stored / "data" / "ledger"), contents(stored / "releases" / "0002")
    assert "escapes" not in current(stored)
    outcome = night(stored)
    assert current(stored)["escapes"]["basis"]
    assert_shows(*blocks("docs/guides/upgrading.md", "text"), outcome["migrated"][0])
    assert before[0].items() < contents(stored / "data" / "ledger").items()
    assert before[1] == contents(stored / "releases" / "0002")
    assert set(current(stored)) >= {k for k, f in Plan.model_fields.items() if not f.exclude_if}
    assert not [c for c in current(stored, "changes.json")["causes"] if "The parameter" in c]
    assert (outcome["published"], outcome["intake"]["released"]) == ("0003", 1)
    assert current(stored)["selection"]["failures_total"] == 125 + 1 + 2
    assert tool(stored, "git", "status", "--porcelain") == ""


@pytest.mark.usefixtures("servers")
def test_an_untouched_release_is_intact_and_names_the_commit_that_made_it(unpack, command):
    workspace = Workspace(unpack("format-1-three-releases"))
    command("--version")  # Stages then run in forks.
    verdict = audit_release(workspace, "3", print)
    assert verdict.intact and not verdict.same_software
    assert verdict.exit_status == (0 if verdict.recomputed else 3)
    # A later algorithm may give another result, but each stage must run on the old inputs.
    assert all("beyond the tolerance" in problem for problem in verdict.problems)
    assert any("checkout --quiet 75f884e" in line for line in verdict.commands)


@pytest.mark.parametrize(
    "name",
    [
        "releases/0001/plan.csv",
        "releases/0002/manifest.json",
        "releases/0003/studies/pump/fit.json",
        "data/ledger/waiting/results/router/00000002.parquet",
    ],
)
def test_one_changed_byte_is_not_intact(unpack, command, name):
    file = unpack("format-1-three-releases") / name
    data = bytearray(file.read_bytes())
    data[len(data) // 2] ^= 1
    file.write_bytes(data)
    release = name.split("/")[1] if name.startswith("releases") else "3"
    assert not json.loads(command("audit", release, "--json", status=1).out)["intact"]


def test_two_products_keep_their_paths_and_the_first_regains_its_own(unpack, night):
    folder = unpack("format-1-two-products")
    test = current(folder, "line/plan.json")["periods"][0]["tests"][0]["test"]
    deliver(folder, "old-station.csv", f"test,outcome\n{test},failed\n")
    (folder / "data" / "catalogue" / "aux" / "tests.csv").write_text("test,duration_s\nx,-5\n")
    old = contents(folder / "releases" / "current")
    outcome = night(folder, status=1)

    assert [file["product"] for file in outcome["intake"]["taken"]] == ["line"]
    new = contents(folder / "releases" / "current")
    assert set(old) < set(new)
    assert (new["plan.json"], new["plan.csv"]) == (new["line/plan.json"], new["line/plan.csv"])
    assert new["aux/plan.json"] == old["aux/plan.json"]
    assert current(folder, "manifest.json")["parts"]["aux"]["stale_from"] == "0002"
