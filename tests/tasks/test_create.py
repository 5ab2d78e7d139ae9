import pytest

from relplan.records.ledger import read_stream
from relplan.workspace.layout import Workspace
from relplan.workspace.parameters import read_parameters
from tests.workspaces import contents, tool


def test_a_site_s_own_log_becomes_a_workspace_with_its_mapping(tmp_path, command):
    (tmp_path / "log.csv").write_text("Schritt;Dauer;Code\nboot;1500;0\nram;2500;1\nram;3500;0\n")
    (tmp_path / "site.yaml").write_text(
        "columns: {test: Schritt, duration_s: Dauer, outcome: Code}\n"
        "outcomes: {1: failed, 0: passed}\nduration_unit: ms\n"
    )
    shown = command(
        "init", tmp_path, "--from", tmp_path / "log.csv", "--mapping", tmp_path / "site.yaml"
    )
    assert "period" in shown.out
    parameters = read_parameters(Workspace(tmp_path))
    (mapping,) = parameters.mappings.values()
    assert (parameters.plan.cut, mapping.duration_unit) == (0.2, "ms")
    (tests,) = tmp_path.glob("data/catalogue/*/tests.csv")
    assert "boot,all,1.5" in tests.read_text()
    assert tool(tmp_path, "git", "status", "--porcelain").split() == [
        "??",
        "log.csv",
        "??",
        "site.yaml",
    ]


@pytest.mark.parametrize(
    ("name", "arguments"), [("params.yaml", ()), ("log.csv", ("--from", "log.csv"))]
)
def test_a_refused_init_leaves_the_folder_as_it_was(
    tmp_path, command, monkeypatch, name, arguments
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text("mine\n")
    assert name in command("init", ".", *arguments, status=2).err
    assert contents(tmp_path) == {name: b"mine\n"}


def test_outside_a_workspace_the_cure_is_named(tmp_path, command, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "relplan init" in command("status", status=2).err


def test_a_folder_of_daily_files_becomes_a_workspace(tmp_path, command):
    for day, period in (("day10", "cold"), ("day9", "hot")):
        (tmp_path / "logs" / period).mkdir(parents=True)
        (tmp_path / "logs" / period / f"{day}.csv").write_text(f"test,outcome\n{day},failed\n")
    (tmp_path / "logs" / "photo.png").write_bytes(b"\x89PNG")
    (tmp_path / "site.yaml").write_text('path: "{period}/*"\n')
    options = "--from", tmp_path / "logs", "--mapping", tmp_path / "site.yaml"
    command("init", tmp_path / "line", *options)
    rows = read_stream(tmp_path / "line/data/ledger/results/line", ["source", "period"])
    assert rows.to_numpy().tolist() == [["cold/day10.csv", "cold"], ["hot/day9.csv", "hot"]]
    assert len(contents(tmp_path / "logs")) == 3
