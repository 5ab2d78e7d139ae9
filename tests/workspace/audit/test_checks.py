import json
import os
import shutil

import pytest

from relplan.workspace.audit import recomputing, reinstalling
from relplan.workspace.audit.tolerance import first_disagreement
from relplan.workspace.pipeline.build import installed_build
from tests.workspaces import contents, current, deliver, set_params, tool


def replace_in(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_an_untouched_release_passes_and_the_workspace_stays_as_it_was(published, command):
    set_params(published, plan__cut=0.3)
    for folder in ("releases/0001", "releases", "data/ledger/results/router", "data/baseline"):
        for name in (".DS_Store", "Thumbs.db", "._0001.dvc"):
            (published / folder / name).write_bytes(b"\0desktop")
    before = contents(published)
    verdict = json.loads(command("audit", "--json").out)
    assert all(verdict[key] for key in ("intact", "recomputed", "identical", "same_software"))
    (note,) = verdict["notes"]
    assert "params.yaml has been edited" in note
    assert contents(published) == before


def edit_plan(folder):
    replace_in(folder / "releases" / "current" / "plan.json", "355", "356")
    return "plan.json was changed"


def remove_plan(folder):
    (folder / "releases" / "current" / "plan.csv").unlink()
    return "plan.csv is missing"


def edit_manifest(folder):
    replace_in(folder / "releases" / "0001" / "manifest.json", '"cut": 0.1', '"cut": 0.2')
    return "manifest.json is not the one that git recorded"


def claim_a_newer_format(folder):
    replace_in(folder / "releases" / "0001" / "manifest.json", '"format": 2', '"format": 3')
    return "manifest.json is not the one that git recorded"


def remove_segment(folder):
    segment = next((folder / "data" / "ledger" / "results").rglob("*.parquet"))
    segment.unlink()
    return f"{segment.name} is missing"


def rewrite_history(folder):
    set_params(folder, plan__cut=0.2)
    tool(folder, "git", "-c", "user.name=x", "-c", "user.email=x@localhost", "commit", "-am", "x")
    tool(folder, "git", "tag", "--force", "release-0001")
    return "params.yaml under the tag release-0001"


def replace_link(folder):
    link = folder / "releases" / "current"
    link.unlink()
    shutil.copytree(folder / "releases" / "0001", link)
    return "releases/current/" + edit_plan(folder)


@pytest.mark.parametrize(
    "tamper",
    [
        edit_plan,
        remove_plan,
        edit_manifest,
        claim_a_newer_format,
        remove_segment,
        rewrite_history,
        replace_link,
    ],
)
def test_tampering_is_named(published, command, tamper):
    expected = tamper(published)
    verdict = json.loads(command("audit", "--json", status=1).out)
    assert expected in " ".join(verdict["problems"])
    assert not verdict["intact"] and not verdict["recomputed"]


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a folder away")
def test_a_git_that_refuses_the_folder_is_no_sign_of_tampering(published, command):
    os.chown(published, 65534, -1)
    assert "safe.directory" in command("audit", status=75).err
    assert "safe.directory" in command("rollback", "1", status=75).err


def test_status_names_a_ledger_that_is_missing(published, command):
    shutil.rmtree(published / "data" / "ledger")
    assert "dvc checkout" in command("status", status=1).err


def test_a_run_refuses_a_ledger_that_has_lost_a_batch(published, night):
    assert remove_segment(published) in night(published, status=1)


@pytest.mark.parametrize("upgraded", [False, True])
def test_another_result_is_a_failure_only_with_the_same_software(
    published, command, monkeypatch, upgraded
):
    here = installed_build()
    other = here.model_copy(update={"libraries": {**here.libraries, "numpy": "9.9"}})
    monkeypatch.setattr(reinstalling, "installed_build", lambda: other if upgraded else here)

    def compute_differently(scratch, *rest):
        shutil.copytree(published / "build" / "release", scratch.candidate)
        replace_in(scratch.candidate / "plan.json", '"objective": 355.0', '"objective": 355.00001')
        replace_in(scratch.candidate / "backtest.json", '"keep_share": 0.95', '"keep_share": 0.9')

    monkeypatch.setattr(recomputing, "_run_stages", compute_differently)
    verdict = json.loads(command("audit", "--json", status=3 if upgraded else 1).out)
    assert (verdict["intact"], verdict["recomputed"]) == (True, False)
    differing = [problem.split()[0] for problem in verdict["problems"]]
    assert differing == ["backtest.json"] + ["plan.json"] * (not upgraded)
    assert (f"numpy=={here.libraries['numpy']}" in " ".join(verdict["notes"])) == upgraded


def test_agreement_allows_new_keys_but_no_new_order():
    assert first_disagreement({"a": [1.0, "x"]}, {"a": [1 + 1e-9, "x"], "b": 2}) is None
    assert first_disagreement({"escapes": {"basis": "x"}}, {"escapes": {"basis": "y"}}) is None
    assert first_disagreement({"basis": "replay"}, {"basis": "coverage"}).startswith("basis")
    assert first_disagreement({"a": ["x", "y"]}, {"a": ["y", "x"]}).startswith("a[0]")
    assert first_disagreement({"a": [1]}, {"a": []}).startswith("a had 1")


def test_a_failed_push_is_made_up_for_and_a_clone_recomputes_from_the_remote(
    published, night, dvc, tmp_path
):
    remote = tmp_path / "share" / "store"
    remote.parent.write_text("a file stands in the way")
    dvc(published, "remote", "add", "--default", "store", remote)
    deliver(published, "monday.csv", "test,period,outcome\nTC2,P1,failed\n")
    outcome = night(published)
    assert outcome["published"] == "0002"
    assert any("push to the DVC remote failed" in warning for warning in outcome["warnings"])
    remote.parent.unlink()
    assert not any("DVC remote" in warning for warning in night(published)["warnings"])

    clone = tmp_path / "clone"
    tool(tmp_path, "git", "clone", published, clone)
    tool(clone, "git", "checkout", "release-0001")
    dvc(clone, "remote", "add", "--local", "--default", "store", remote)
    dvc(clone, "pull")
    assert current(clone, "manifest.json")["release"] == "0001"
    tool(clone, "git", "checkout", "release-0002")
    dvc(clone, "pull")
    dvc(clone, "repro", "--force")
    assert contents(clone / "build" / "release") == contents(
        published / "releases" / "0002", leaving_out="manifest.json"
    )
    assert tool(clone, "git", "status", "--porcelain") == ""
