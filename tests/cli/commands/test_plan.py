import json
import shutil

import pytest

from tests.testplan.lines import EXPECTED, ROUTER

PUBLISHED = ROUTER / "published_selection.csv"


def test_the_defaults_are_a_fifth_off_and_the_period_clock(command):
    result = json.loads(command("plan", ROUTER, "--json").out)
    assert result["selection"]["objective"] == EXPECTED["selection_by_cut"]["0.2"]["objective"]
    assert (result["policy"], result["settings"]["clock"]) == ("paper", "period")
    assert result["selection"].keys() >= {
        "status",
        "failures_covered",
        "pairs_covered",
        "bound",
        "uncovered",
    }
    period = result["periods"][0]
    assert period.keys() >= {"period", "status", "deviation", "bound", "index_percent"}
    assert period["limit_s"] == 960
    assert period["runs"][0] == {"test": "TC1", "start_s": 0, "end_s": 200, "repeat": False}


def test_the_flags_reach_the_plan(command):
    flags = "--cut 0.1 --clock absolute --policy paper --sequencer exact --effort 2 --seed 7"
    printed = command(
        "plan", ROUTER, *flags.split(), "--workers", 1, "--selection", PUBLISHED, "--json"
    )
    result = json.loads(printed.out)
    deviations = [period["deviation"] for period in result["periods"]]
    assert deviations == EXPECTED["published_selection"]["deviation"]["absolute"]
    assert [result["settings"][name] for name in ("sequencer", "effort", "seed")] == ["exact", 2, 7]
    assert "warning: On the absolute clock" in printed.err


def test_the_tables_show_the_scores_the_order_and_what_is_uncovered(command):
    shown = command("plan", ROUTER, "--cut", 0.35).out
    for text in ("cut of 35%: optimal", "267", "(repeat)", "Left uncovered", "94 of 95"):
        assert text in shown


def test_a_mapping_reads_the_log_and_a_report_is_written(command, tmp_path):
    shutil.copytree(ROUTER, tmp_path, dirs_exist_ok=True)
    (tmp_path / "results.csv").write_text("Prüfung;Phase;Code\nTC9;P4;7\n", encoding="utf-8")
    mapping, report = tmp_path / "site.yaml", tmp_path / "plan.html"
    mapping.write_text(
        "columns: {test: Prüfung, period: Phase, outcome: Code}\noutcomes: {7: failed}\n",
        encoding="utf-8",
    )
    printed = command("plan", tmp_path, "--mapping", mapping, "--report", report, "--json")
    assert json.loads(printed.out)["selection"]["failures_covered"] == 1
    assert "TC9" in report.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (["--cut", 20], 2, "write 0.2 for 20%"),
        (["--cut", "nan"], 2, "--cut is nan"),
        (["--effort", 0], 2, "--effort is 0"),
        (["--selection", PUBLISHED], 2, "published_selection.csv: The runs of period 'P1'"),
        (["--cut", 0.9], 1, "largest cut that would work is 0.8333"),
    ],
)
def test_errors_have_their_exit_status(command, flags, status, message):
    printed = command("plan", ROUTER, *flags, status=status)
    assert message in printed.err
    assert printed.out == ""


def test_a_missing_folder_is_bad_input(command, tmp_path):
    assert "nowhere" in command("plan", tmp_path / "nowhere", status=2).err
