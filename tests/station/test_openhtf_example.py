import subprocess
import sys
from pathlib import Path

from tests.station.plans import outcomes, write_plan, written_rows

EXAMPLE = Path(__file__).parents[2] / "examples" / "openhtf_station.py"

WATCHED = """
import runpy, sys
def watch(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto", "socket.__new__"):
        print("opened a socket:", event, file=sys.stderr)
sys.addaudithook(watch)
del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")
"""


def run_example(*arguments):
    return subprocess.run(
        [sys.executable, "-c", WATCHED, EXAMPLE, *arguments], capture_output=True, text=True
    )


def test_the_example_runs_a_period_without_a_socket(tmp_path):
    skipped = [f"TC{number}" for number in (3, 4, 6, 7, 8, 9)]
    plan = write_plan(tmp_path / "plan.json", skipped, P1=["TC2", "TC5", "TC99", "TC1", "TC5"])
    done = run_example(plan, "P1", "SN-42", tmp_path / "inbox")
    assert done.returncode == 1, done.stderr
    assert done.stderr.splitlines() == [
        "planned, but missing here: 'TC99'",
        "not in the plan, so it runs last: 'TC10'",
    ]
    assert outcomes(tmp_path / "inbox") == [
        ("TC2", "passed"),
        ("TC5", "failed"),
        ("TC1", "passed"),
        ("TC5", "failed"),
        ("TC10", "passed"),
    ]
    assert {(row["unit"], row["period"]) for row in written_rows(tmp_path / "inbox")} == {
        ("SN-42", "P1")
    }


def test_a_wrong_period_is_bad_input(tmp_path):
    done = run_example(write_plan(tmp_path / "plan.json", P1=["TC1"]), "P9", "SN-42", tmp_path)
    assert done.returncode == 2
    assert "no period 'P9'" in done.stderr and "Traceback" not in done.stderr
