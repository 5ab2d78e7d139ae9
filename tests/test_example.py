"""The example: in a fresh clone of the project, and with its studies following new evidence."""

import shutil

import pytest

from relplan.tasks.create import example_start
from tests.workspaces import CHECKOUT, contents, current, deliver, read_json, tool

WORKSPACE_FILES = (".dvc", ".dvcignore", ".gitattributes", ".gitignore", "data", "studies")
PIPELINE_FILES = ("dvc.yaml", "params.yaml")
AUTHOR = ("-c", "user.name=test", "-c", "user.email=test@localhost")


def test_the_checkout_holds_the_example_that_init_makes():
    for name, content in example_start().files.items():
        if not name.startswith("."):
            assert (CHECKOUT / name).read_bytes() == content, name


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """The checkout's workspace files, as a fresh clone has them."""
    if not (CHECKOUT / ".git").exists():
        pytest.skip("the checkout has no git history to clone")
    folder = tmp_path_factory.mktemp("clone")
    for name in tool(CHECKOUT, "git", "ls-files", *WORKSPACE_FILES, *PIPELINE_FILES).splitlines():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(CHECKOUT / name, folder / name)
    tool(folder, "git", "init")
    tool(folder, "git", "add", ".")
    tool(folder, "git", *AUTHOR, "commit", "-m", "Clone")
    return folder


def test_a_clone_rebuilds_the_same_bytes_and_runs_without_a_commit(clone, night, dvc):
    dvc(clone, "repro")
    by_dvc = contents(clone / "build")
    outcome = night(clone)
    assert outcome["skipped"] == []
    assert contents(clone / "build") == by_dvc
    assert tool(clone, "git", "status", "--porcelain") == ""
    assert tool(clone, "git", "log", "--format=%s") == "Clone\n"
    assert tool(clone, "git", "tag") == ""
    assert current(clone)["selection"]["objective"] == 355
    assert current(clone, "studies/side_impact/design.json")["objective"] < 32.2
    assert set(read_json(clone / "metrics.json")) >= {"products", "life_studies", "design_studies"}
    assert "build/plots/caught" in dvc(clone, "plots", "show", "--json")


def test_new_evidence_moves_the_bound_design_and_no_other(clone, night):
    night(clone)
    before = current(clone, "studies/service_interval/design.json")
    early = "".join(f"N{i},pump,{300 + 40 * i},failed,70\n" for i in range(8))
    deliver(clone, "life.csv", "unit,study,time,status,temperature_c\n" + early)
    deliver(clone, "duty.csv", "quantity,value\n" + "".join(f"duty,0.8{i}\n" for i in range(9)))
    params = (clone / "params.yaml").read_text()
    (clone / "params.yaml").write_text(
        params.replace("    bind:\n", "    bind:\n      duty: {measurements: duty}\n")
    )
    outcome = night(clone)

    assert {"alt-fit@pump", "alt-plan@pump", "rbdo@service_interval"} <= set(outcome["ran"])
    assert {"rbdo@side_impact", "select@router"} <= set(outcome["skipped"])
    after = current(clone, "studies/service_interval/design.json")
    assert after["random_parameters"]["duty"]["mean"] == pytest.approx(0.84)
    assert after["objective"] > before["objective"]
    assert "life" in " ".join(current(clone, "changes.json")["studies"]["service_interval"])
