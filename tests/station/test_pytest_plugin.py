from xml.etree import ElementTree

import pytest

from tests.station.plans import outcomes, write_plan, written_rows

SUITE = """
import unittest
import pytest

def trace(text):
    with open("trace.txt", "a") as file:
        print(text, file=file)

@pytest.fixture(scope="session")
def chamber():
    trace("chamber")

@pytest.fixture
def probe(chamber):
    trace("open")
    yield
    trace("close")

@pytest.fixture
def unplugged():
    raise OSError("no instrument")

@pytest.fixture
def stuck():
    yield
    raise OSError("relay stuck")

def test_boot(probe): trace("boot")
def test_rail(stuck): assert False
def test_link(unplugged): pass
def test_fan(): pytest.skip("no fan")
def test_cut(): trace("cut")
def test_new(): trace("new")

@pytest.mark.parametrize("port", ["a.1", "b::2"])
def test_port(port): assert port == "a.1"

class TestMemory:
    def test_fill(self):
        assert not hasattr(self, "filled")
        self.filled = True

class Legacy(unittest.TestCase):
    def test_old(self):
        assert not hasattr(self, "seen")
        self.seen = True
"""


@pytest.fixture(autouse=True)
def suite(tmp_path):
    (tmp_path / "suite").mkdir()
    (tmp_path / "suite" / "test_board.py").write_text(SUITE)


def test_a_period_runs_in_order_with_its_repeats(station, tmp_path):
    planned = [
        ("suite.test_board.test_rail", "failed"),
        ("suite/test_board.py::test_boot", "passed"),
        ("suite/test_board.py::test_boot", "passed"),
        ("test_port", "failed"),
        ("TestMemory.test_fill", "passed"),
        ("test_old", "passed"),
        ("test_old", "passed"),
        ("test_link", "error"),
        ("TestMemory.test_fill", "passed"),
        ("test_fan", "skipped"),
    ]
    runs = ["test_gone", *(test for test, _ in planned)]
    write_plan(tmp_path / "plan.json", ["test_cut"], cold=runs, hot=[])
    printed = station(
        "--relplan-plan=plan.json",
        "--relplan-period=cold",
        "--relplan-results=inbox",
        "--relplan-unit=SN-1",
        "--relplan-batch=week 7",
        status=1,
    )
    assert outcomes(tmp_path / "inbox") == [*planned, ("suite.test_board.test_new", "passed")]
    trace = (tmp_path / "trace.txt").read_text().split()
    assert trace == ["chamber", "open", "boot", "close", "open", "boot", "close", "new"]
    assert "planned, but missing here: 'test_gone'" in printed
    assert "not in the plan, so it runs last: 'suite.test_board.test_new'" in printed
    assert "1 deselected" in printed and "[100%]" in printed

    rows = written_rows(tmp_path / "inbox")
    assert {(row["period"], row["unit"], row["batch"]) for row in rows} == {
        ("cold", "SN-1", "week 7")
    }
    assert len({row["record_id"] for row in rows}) == len(rows)
    elapsed = [float(row["elapsed_s"]) for row in rows]
    assert elapsed == sorted(elapsed)
    assert 0 < sum(float(row["duration_s"]) for row in rows) <= elapsed[-1]


def test_it_is_inert_without_a_plan_and_knows_tests_by_their_junit_names(station, tmp_path):
    printed = station("--junitxml=junit.xml", "--no-header", status=1)
    assert "relplan" not in printed.replace(str(tmp_path), "")
    assert not (tmp_path / "relplan-results").exists()
    cases = ElementTree.parse(tmp_path / "junit.xml").iter("testcase")
    names = list(dict.fromkeys(f"{case.get('classname')}.{case.get('name')}" for case in cases))
    assert len(names) == 10

    write_plan(tmp_path / "plan.json", only=names[::-1])
    station("--relplan-plan=plan.json", status=1)
    assert [test for test, _ in outcomes(tmp_path / "relplan-results")] == names[::-1]


def test_names_hold_under_another_root_folder_and_a_stopped_run_keeps_its_results(
    station, tmp_path
):
    names = [f"suite.test_board.test_{name}" for name in ("boot", "rail", "cut")]
    write_plan(tmp_path / "plan.json", only=names)
    station("--relplan-plan=plan.json", "--rootdir=suite", "-x", status=1)
    assert outcomes(tmp_path / "relplan-results") == [(names[0], "passed"), (names[1], "failed")]


def test_ctrl_c_publishes_the_finished_runs_and_an_error(station, tmp_path):
    (tmp_path / "suite" / "test_stop.py").write_text("def test_stop(): raise KeyboardInterrupt")
    write_plan(tmp_path / "plan.json", only=["test_boot", "test_stop", "test_cut"])
    station("--relplan-plan=plan.json", status=2)
    assert outcomes(tmp_path / "relplan-results") == [
        ("test_boot", "passed"),
        ("test_stop", "error"),
    ]


def test_a_preview_writes_nothing(station, tmp_path):
    write_plan(tmp_path / "plan.json", only=["test_new", "test_boot", "test_new"])
    printed = station("--relplan-plan=plan.json", "--collect-only", "-q", status=0)
    assert [line.split("::")[1] for line in printed.splitlines()[:3]] == [
        "test_new",
        "test_boot",
        "test_new",
    ]
    assert not (tmp_path / "relplan-results").exists()


def test_a_name_that_fits_two_functions_stops_the_run(station, tmp_path):
    (tmp_path / "suite" / "test_other.py").write_text("def test_boot(): pass")
    write_plan(tmp_path / "plan.json", only=["test_boot"])
    printed = station("--relplan-plan=plan.json", status=4)
    assert "suite/test_board.py::test_boot or suite/test_other.py::test_boot" in printed
    assert not (tmp_path / "trace.txt").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--relplan-plan=absent.json"], "absent.json: can't read the plan"),
        (["--relplan-period=cold"], "needs --relplan-plan"),
        (["--relplan-plan=plan.json", "--relplan-results=plan.json"], "can't write results"),
        (["--relplan-plan=plan.json", "-n2"], "Add -n 0"),
    ],
)
def test_bad_usage_is_refused_before_any_test_runs(station, tmp_path, arguments, message):
    write_plan(tmp_path / "plan.json", only=["test_boot"])
    assert message in station(*arguments, status=4, plugins=("relplan", "xdist"))
    assert not (tmp_path / "trace.txt").exists()
