import pytest

from tests.report import samples
from tests.workspaces import CHECKOUT

LIFE_DATA = CHECKOUT / "src/relplan/workspace/example/invented-life-data.csv"
FIT = ["--distribution", "lognormal", "--temperature", "arrhenius", "--use-temperature", "10"]


@pytest.mark.parametrize(
    ("name", "case", "options", "figure"),
    [
        (["plan"], "router", ["--cut", "0.3"], "Original and planned order"),
        (["alt", "fit"], LIFE_DATA, FIT, "Lognormal probability plot"),
        (["alt", "plan"], "alt/pump_variance.yaml", [], "against the number of units"),
        (["rbdo"], "rbdo/cantilever.yaml", ["--assurance", "form"], "against its target"),
    ],
)
def test_a_command_writes_its_own_part(command, cases, tmp_path, name, case, options, figure):
    command(*name, cases / case, *options, "--report", tmp_path / "report.html")
    assert figure in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_backtest_writes_its_own_part(command, tmp_path):
    log = tmp_path / "log.csv"
    samples.log().rows[["test", "period", "outcome", "batch", "duration_s"]].to_csv(
        log, index=False
    )
    command("backtest", log, "--cut", "0.2", "--report", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Failures caught against the cut" in page
