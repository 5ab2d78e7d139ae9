import json

import pytest


@pytest.fixture
def export(tmp_path):
    """Ten invented days of eight tests, in a site's own format. The last test keeps failing."""
    lines = [
        f"T{test};{int(test == 8)};{1000 * test};2025-03-{day:02} 09:00"
        for day in range(1, 11)
        for test in range(1, 9)
    ]
    (tmp_path / "log.csv").write_text("\n".join(["Name;Verdict;Took;When", *lines, ""]))
    (tmp_path / "mapping.yaml").write_text(
        "columns: {test: Name, outcome: Verdict, duration_s: Took, time: When}\n"
        "outcomes: {1: failed, 0: passed}\nduration_unit: ms\n"
    )
    return tmp_path / "log.csv", "--mapping", tmp_path / "mapping.yaml"


def test_json_gives_each_cut_and_policy_with_days_as_batches(command, export):
    printed = command("backtest", *export, "--cut", 0.2, "--cut", 0.5, "--json")
    results = json.loads(printed.out)["results"]
    caught = {each["policy"]: each["caught"] for each in results if each["cut"] == 0.2}
    assert caught == {"adaptive": 9, "paper": 0, "original": 0, "shortest": 0, "perfect": 9}
    assert len(results) == 10
    for each in results:
        assert each["interval"][0] <= each["caught"] / each["failures"] <= each["interval"][1]


def test_the_table_and_the_report_show_the_policy_asked_for(command, export, tmp_path):
    page = tmp_path / "page.html"
    printed = command("backtest", *export, "--cut", 0.2, "--policy", "adaptive", "--report", page)
    assert "caught 100% (expect 58 to 100% next) at a 20% cut" in printed.out
    assert "shortest" not in printed.out
    assert "Adaptive" in page.read_text()


def test_a_catalogue_brings_its_rules_and_its_full_time(command, export, tmp_path):
    (tmp_path / "periods.csv").write_text("period,condition,length_s\nP,hot,45\n")
    tests = "".join(f"T{n},{n},{'yes' * (n == 8)}\n" for n in range(1, 9))
    (tmp_path / "tests.csv").write_text(f"test,duration_s,mandatory\n{tests}T9,4,\nT10,5,\n")
    printed = command("backtest", *export, "--cut", 0.5, "--catalogue", tmp_path, "--json")
    assert {each["caught"] for each in json.loads(printed.out)["results"]} == {9}
    assert "about 80% of the catalogue's time" in printed.err


def test_mistakes_name_their_place_and_cure(command, export, tmp_path):
    assert "0.2 for 20%" in command("backtest", *export, "--cut", 20, status=2).err
    (tmp_path / "few.csv").write_text("test,outcome\nA,failed\n")
    assert (
        "few.csv: The log has no passes" in command("backtest", tmp_path / "few.csv", status=2).err
    )
