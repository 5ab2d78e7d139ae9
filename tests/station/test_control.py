import json
import re

import pytest

from relplan import InputError
from relplan.station import ResultsFile, read_period
from relplan.testplan import PlanSettings, plan
from tests.station.plans import written_rows
from tests.testplan.boards import TESTS, board_line, joined, uncut
from tests.workspaces import CHECKOUT, tool

VECTORS = re.findall(
    r"^\| `(.+)` \| `[0-9a-f]{8}` \| ([\d,]+) \| (yes|no) \|$",
    (CHECKOUT / "docs" / "stations.md").read_text(encoding="utf-8"),
    re.M,
)


def written(folder, line=None, **settings):
    made = plan(line or board_line(), joined(uncut(5, 10)), PlanSettings(cut=0.75, **settings))
    (folder / "plan.json").write_text(made.to_json())
    return folder / "plan.json"


@pytest.mark.parametrize("by", ["unit", "batch"])
def test_the_manuals_vectors_hold(tmp_path, by):
    path = written(tmp_path, control_share=0.05, control_by=by)
    assert {word for _, _, word in VECTORS} == {"yes", "no"}
    for name, number, word in VECTORS:
        period = read_period(path, **{"unit": "x", "batch": "x", by: name})
        assert period.control == (word == "yes") == (int(number.replace(",", "")) < 214_748_365)
        assert "".join(period.runs) == (TESTS if period.control else "ad")


def test_a_station_that_names_no_unit_runs_the_plan_and_one_with_a_blank_runs_all(tmp_path):
    path = written(tmp_path, control_share=0.05)
    assert (read_period(path).control, read_period(path, unit=" ").control) == (None, True)
    path.write_text(json.dumps({**json.loads(path.read_text()), "control": {"by": "moon"}}))
    with pytest.raises(InputError, match="rule for control units"):
        read_period(path, unit="x")


def test_old_names_run_and_retired_ones_dont(tmp_path):
    line = board_line("zbcdefgh", z={"aliases": ["a"]}, h={"retired": True})
    path = written(tmp_path, line)
    arranged = read_period(path).arrange(TESTS)
    assert (arranged.order, arranged.new, arranged.missing) == (("a",), (), ())


def test_results_say_whether_the_unit_is_a_control_unit(tmp_path):
    with ResultsFile(tmp_path, "P", unit="x", control=False) as results:
        results.add("a", "passed", elapsed_s=1, duration_s=1)
    assert written_rows(tmp_path)[0]["control"] == "no"


@pytest.mark.slow
@pytest.mark.parametrize(("word", "tests"), [("yes", TESTS), ("no", "ad")])
def test_pytest_applies_the_rule(tmp_path, word, tests):
    written(tmp_path, control_share=0.05)
    (tmp_path / "test_board.py").write_text("".join(f"def {name}(): pass\n" for name in TESTS))
    unit = next(name for name, _, control in VECTORS if control == word)
    flags = ("--relplan-plan=plan.json", f"--relplan-unit={unit}", "-o", "python_functions=?")
    tool(tmp_path, "pytest", *flags, env={"PYTEST_ADDOPTS": ""})
    rows = written_rows(tmp_path / "relplan-results")
    assert [(row["test"], row["control"]) for row in rows] == [(test, word) for test in tests]
