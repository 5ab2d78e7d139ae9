import pytest

FIT = ["--distribution", "lognormal", "--temperature", "arrhenius", "--use-temperature", "10"]


@pytest.mark.parametrize(
    ("name", "case", "options", "figure"),
    [
        (["plan"], "router", ["--cut", "0.3"], "Original and planned order"),
        (["alt", "fit"], "alt/data/device_a.csv", FIT, "Lognormal probability plot"),
        (["alt", "plan"], "alt/pump_variance.yaml", [], "against the number of units"),
        (["rbdo"], "rbdo/cantilever.yaml", ["--assurance", "form"], "against its target"),
    ],
)
def test_a_command_writes_its_own_part(command, cases, tmp_path, name, case, options, figure):
    command(*name, cases / case, *options, "--report", tmp_path / "report.html")
    assert figure in (tmp_path / "report.html").read_text(encoding="utf-8")
