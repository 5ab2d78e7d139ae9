"""A workspace meets templates that have gained a stage, a dependency, an output and settings."""

import shutil
from itertools import count
from pathlib import Path

import pytest

from relplan import InputError
from relplan.workspace.layout import Workspace
from relplan.workspace.upgrade import migration
from relplan.workspace.upgrade.templates import TEMPLATES_RECORD, installed_templates
from relplan.workspace.versioning.git import Git
from relplan.workspace.yaml_edits import load_yaml
from tests.workspaces import contents, tool

NEW_STAGE = """\
  later:
    foreach: ${products}
    do:
      cmd: relplan stage later ${key}
      params: [plan.effort]
      outs: ["build/work/${key}/later.json"]

"""
OWN_STAGE = """\
  # Ours: the quality team wants a copy.
  copy:
    cmd: cp build/release/plan.csv copy.csv  # as it is
    deps: [build/release]
    outs: [{copy.csv: {cache: false}}]

"""
WRITES = ("update-ref", "update-index")
REPORT, LEDGER, OUTS = "  report:\n", "      - data/ledger\n", "build/plots, build/release"


def edit(path, *pairs):
    text = path.read_text() if isinstance(path, Path) else path
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new, 1)
    return path.write_text(text) if isinstance(path, Path) else text


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """The example as `init` writes it, less one setting, which the later relplan brings."""
    from relplan.tasks.create import example_start

    root, now = tmp_path / "line", installed_templates()
    setting = next(line for line in now.files["params.yaml"].splitlines(True) if "effort:" in line)
    older = now.files | {"params.yaml": edit(now.files["params.yaml"], (setting, ""))}
    files = example_start().files
    files["params.yaml"] = files["params.yaml"].replace(setting.encode(), b"")
    files[TEMPLATES_RECORD] = now.model_copy(update={"files": older}).to_json().encode()
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)
    tool(root, "git", "init")
    Git(Workspace(root)).commit_files([root / name for name in files], "Start")
    pipeline = edit(
        now.files["dvc.yaml"],
        (REPORT, NEW_STAGE + REPORT),
        (LEDGER, LEDGER + "      - data/later\n"),
        (OUTS, OUTS + ", build/later"),
        ("stage fingerprint", "stage fingerprint all"),
    )
    later = now.files | {"dvc.yaml": pipeline, ".gitignore": now.files[".gitignore"] + "/later/\n"}
    later = now.model_copy(update={"relplan": "9.0", "files": later})
    monkeypatch.setattr(migration, "installed_templates", lambda: later)
    return Workspace(root)


def test_it_gains_all_that_is_new_in_one_commit_and_keeps_all_that_is_the_user_s(workspace):
    own = (REPORT, OWN_STAGE + REPORT), (LEDGER, "      - data/ledger  # all\n      - notes.txt\n")
    edit(workspace.pipeline, *own)
    Git(workspace).commit_files([workspace.pipeline], "Ours")
    edit(workspace.params, ("cut: 0.1", "cut: 0.3"))
    before = workspace.pipeline.read_text()
    said = "\n".join(migration.migrate(workspace))

    text = workspace.pipeline.read_text()
    stages = load_yaml(text)["stages"]
    assert stages["later"] == load_yaml(NEW_STAGE)["later"]
    assert {"data/later", "notes.txt"} < set(stages["report"]["deps"])
    assert "build/later" in stages["report"]["outs"]
    lost = set(before.splitlines()) - set(text.splitlines())
    assert {line.split()[0] for line in lost} == {"cmd:", "outs:"} and OWN_STAGE.rstrip() in text
    assert "  effort: 1.0  # more searches" in workspace.params.read_text()
    assert all(word in said for word in ("stages.later", "data/later", "plan.effort", "/later/"))
    assert tool(workspace.root, "git", "log", "--format=%s").splitlines()[:2] == [
        "Upgrade to relplan 9.0",
        "Ours",
    ]
    assert tool(workspace.root, "git", "diff", "--numstat") == "1\t1\tparams.yaml\n"
    assert migration.migrate(workspace) == ()


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ((REPORT, "  later:\n    cmd: ls\n" + REPORT), "Give your stage another name"),
        (("cmd: relplan stage fingerprint", "cmd: nice relplan stage fingerprint"), "Set it to"),
        ((REPORT, "  mine:\n    cmd: ls\n    outs: [build/later]\n" + REPORT), "Change your stage"),
        (("stages:", "stages: ["), "isn't valid YAML"),
    ],
)
def test_a_conflict_stops_it_with_the_cure_and_changes_nothing(workspace, change, said):
    edit(workspace.pipeline, change)
    before = contents(workspace.root)
    with pytest.raises(InputError, match=f"(?s)dvc.yaml.*{said}"):
        migration.migrate(workspace)
    assert contents(workspace.root) == before


def test_an_earlier_relplan_refuses_to_undo_it(workspace, monkeypatch):
    migration.migrate(workspace)
    monkeypatch.undo()
    with pytest.raises(InputError, match="newer relplan"):
        migration.migrate(workspace)


def test_a_kill_at_any_step_is_finished_by_the_next_run(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr(migration, "pipeline_fault", lambda *texts: None)  # It writes nothing.
    outcomes, run = [], Git.run
    for step in count():
        copy = Workspace(shutil.copytree(workspace.root, tmp_path / str(step)))
        steps = count()

        def killed_at(function, step=step, steps=steps):
            def call(*arguments, **options):
                if (function is not run or arguments[1] in WRITES) and next(steps) == step:
                    raise KeyboardInterrupt
                return function(*arguments, **options)

            return call

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Path, "replace", killed_at(Path.replace))
            patch.setattr(Git, "run", killed_at(Git.run))
            try:
                migration.migrate(copy)
                break
            except KeyboardInterrupt:
                pass
        migration.migrate(copy)
        assert tool(copy.root, "git", "status", "--porcelain") == ""
        assert tool(copy.root, "git", "log", "--format=%s") == "Upgrade to relplan 9.0\nStart\n"
        outcomes.append(contents(copy.root, leaving_out=(".git/", ".relplan/")))
    assert step > 6
    assert all(each == contents(copy.root, leaving_out=(".git/", ".relplan/")) for each in outcomes)
