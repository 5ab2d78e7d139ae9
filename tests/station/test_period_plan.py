import subprocess
import sys
from pathlib import Path

import pytest

import relplan
from relplan import InputError
from relplan.station import Arrangement, read_period
from tests.report import samples
from tests.station.plans import write_plan


def test_a_station_runs_planned_and_new_tests_but_not_skipped_ones(tmp_path):
    path = write_plan(tmp_path / "plan.json", ["cut"], cold=["b", "gone", "a", "b"], hot=["fan"])
    arrangement = read_period(path, "cold").arrange(["new", "a", "b", "cut", "fan"])
    assert arrangement == Arrangement(order=("b", "a", "b", "new"), new=("new",), missing=("gone",))


def test_the_planners_own_file_tells_skipped_tests_from_new_ones(tmp_path):
    plan = samples.product(outcomes=("failed",)).plan
    (tmp_path / "plan.json").write_text(plan.to_json())
    period = plan.periods[0]
    assert any(not test.runs for test in period.tests)
    here = [test.test for test in period.tests]
    order = read_period(tmp_path / "plan.json", period.period).arrange(["new", *here]).order
    assert order == (*(run.test for run in period.runs), "new")


def test_a_station_needs_only_the_standard_library():
    source = Path(relplan.__file__).parents[1]
    subprocess.run([sys.executable, "-S", "-c", "import relplan.station"], cwd=source, check=True)


def test_a_single_period_needs_no_name(tmp_path):
    assert read_period(write_plan(tmp_path / "plan.json", only=["a"])).period == "only"


@pytest.mark.parametrize(("period", "problem"), [(None, "name the period"), ("x", "no period 'x'")])
def test_a_wrong_period_lists_the_right_ones(tmp_path, period, problem):
    with pytest.raises(InputError, match=f"{problem}.*'cold', 'hot'"):
        read_period(write_plan(tmp_path / "plan.json", cold=["a"], hot=["b"]), period)


@pytest.mark.parametrize(
    "content",
    [b"", b"period,test\n", b"\xff\x00\xfe", b"[]", b'{"periods": [{"period": "a", "runs": [7]}]}'],
)
def test_a_file_that_is_no_plan_is_refused_by_name(tmp_path, content):
    (tmp_path / "other.json").write_bytes(content)
    with pytest.raises(InputError, match=r"other\.json: not .*release's plan\.json"):
        read_period(tmp_path / "other.json")


def test_a_plan_saved_by_powershell_is_read(tmp_path):
    path = write_plan(tmp_path / "plan.json", only=["a"])
    path.write_text(path.read_text(), encoding="utf-16")
    assert read_period(path).runs == ("a",)
