import json

import pytest
from pandera.config import ValidationDepth, config_context


@pytest.fixture(autouse=True)
def outside_a_workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def log(tmp_path):
    def write(text, name="log.csv"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        return name

    return write


def test_a_clean_file_exits_0_and_nothing_is_stored(command, log, tmp_path):
    name = log("test,outcome,count,duration_s,time\n007,FAIL,3,,2024-01-01\nB,ok,,1.5,\n")
    check = json.loads(command("check", name, "--json").out)
    assert check["counts"] == {"failed": 3, "passed": 1, "error": 0, "skipped": 0}
    assert [(each["test"], each["duration_s"], each["time"]) for each in check["records"]] == [
        ("007", None, "2024-01-01T00:00:00Z"),
        ("B", 1.5, None),
    ]
    assert check["rejected"] == []
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_every_rejected_row_is_shown_and_the_status_is_1(command, log):
    name = log("test,outcome,duration_s,Shift\n" + "[red]A,ok,[b]x,1\n" * 250 + "B,ok,1,1\n")
    shown = command("check", name, status=1).out
    assert shown.count("column duration_s: '[b]x'") == 250
    assert "Headings not in use: Shift" in shown
    rejected = json.loads(command("check", name, "--json", status=1).out)["rejected"]
    assert [each["row"] for each in rejected] == list(range(2, 252))
    assert set(rejected[0]) == {"row", "column", "value", "reason"}


def test_a_refusal_exits_2_and_a_mapping_cures_it(command, log):
    name = log("Name;Verdict\nA;1\n")
    assert "column Verdict" in command("check", name, status=2).err
    mapping = log("outcomes: {1: failed, 0: passed}\n", "mapping.yaml")
    assert "1 failed" in command("check", name, "--mapping", mapping).out
    assert "absent.csv" in command("check", "absent.csv", status=2).err


def test_a_workspace_lends_its_mappings_and_its_catalogues(command, log):
    log("", "dvc.yaml")
    products = "products: {a: {}, b: {}}\nmappings: {a: {outcomes: {1: failed}}}\n"
    log("format: 1\nplan: {}\nlife_studies: {}\ndesign_studies: {}\n" + products, "params.yaml")
    for product in "ab":
        log("period,condition,length_s\nP1,hot,60\n", f"data/catalogue/{product}/periods.csv")
        log("test,duration_s\nA,1\n", f"data/catalogue/{product}/tests.csv")
    text = "test,outcome\nA,1\nZ,1\n"
    for arguments in ([log(text, "data/inbox/a/log.csv")], [log(text), "--product", "a"]):
        check = json.loads(command("check", *arguments, "--json", status=1).out)
        assert [(each["test"], each["period"]) for each in check["records"]] == [("A", "P1")]
        assert [(each["row"], each["value"]) for each in check["rejected"]] == [(3, "Z")]
    assert "--product" in command("check", "log.csv", status=2).err


def test_pandera_s_variables_switch_no_check_off(tmp_path, relplan):
    (tmp_path / "log.csv").write_text("test,outcome,duration_s\nA,passed,-5\nB,passed,5\n")
    env = {"PANDERA_VALIDATION_ENABLED": "False", "PANDERA_VALIDATION_DEPTH": "none"}
    assert "is negative" in relplan("check", "log.csv", cwd=tmp_path, env=env, status=1).stdout


@pytest.mark.parametrize(
    "setting", [{"validation_enabled": False}, {"validation_depth": ValidationDepth.SCHEMA_ONLY}]
)
def test_nor_does_a_calling_program_s_own_setting(tmp_path, command, setting):
    (tmp_path / "log.csv").write_text("test,outcome,duration_s\nA,passed,-5\nB,passed,5\n")
    with config_context(**setting):
        assert "is negative" in command("check", tmp_path / "log.csv", status=1).out
