"""A plan beside the real pytest-dependency, pytest-order and pytest-timeout."""

import pytest

from relplan.records.reading import read_table
from tests.station.plans import outcomes, write_plan

PLUGINS = ("relplan", "pytest_dependency", "pytest_order", "pytest_timeout")


@pytest.fixture
def run(station, tmp_path):
    def run(source, planned, *flags, skipped=(), status):
        (tmp_path / "test_board.py").write_text("import os, time, pytest\n" + source)
        write_plan(tmp_path / "plan.json", skipped, only=planned)
        printed = station("--relplan-plan=plan.json", *flags, status=status, plugins=PLUGINS)
        return printed, outcomes(tmp_path / "relplan-results")

    return run


def test_prerequisites_run_first_even_if_the_plan_skips_them(run):
    source = """
@pytest.mark.dependency(name="mains")
def test_power(): pass
@pytest.mark.dependency(depends=["mains"], scope="session")
def test_boot(): pass
class TestRadio:
    @pytest.mark.dependency(depends=["test_boot"])
    def test_tune(self): pass
    @pytest.mark.dependency(depends=["test_tune"], scope="class")
    def test_send(self): assert False
def test_other(): pass
"""
    skipped = ["test_power", "test_boot", "test_other"]
    printed, rows = run(source, ["test_send", "test_tune"], skipped=skipped, status=1)
    assert rows == [
        ("test_power", "passed"),
        ("test_boot", "passed"),
        ("test_tune", "passed"),
        ("test_send", "failed"),
    ]
    assert "'test_tune' depends on it: 'test_boot'. Put it under `requires`" in printed


HIDDEN = """
from pytest_dependency import depends
@pytest.mark.dependency()
def test_power(): pass
def test_radio(request): depends(request, ["test_power"]); assert False
@pytest.mark.xfail
def test_known(): assert False
"""


@pytest.mark.parametrize(("excused", "status"), [("test_radio", 1), ("test_gone", 1), ("*o*", 0)])
def test_a_planned_test_that_did_not_run_fails_the_unit(run, excused, status):
    planned, flag = ["test_radio", "test_known", "test_gone"], f"--relplan-may-skip={excused}"
    printed, rows = run(HIDDEN, planned, flag, skipped=["test_power"], status=status)
    assert rows == [("test_radio", "skipped"), ("test_known", "skipped")]
    assert "planned, but skipped: 'test_radio' (test_radio depends on test_power)" in printed
    assert ("`requires`" in printed) == ("Planned, but not run: 1" in printed) == bool(status)


def test_order_marks_bind_and_the_plan_orders_the_rest(run):
    source = """
@pytest.mark.order("last")
def test_off(): pass
def test_a(): pass
def test_b(): pass
@pytest.mark.order(after="test_a")
def test_c(): pass
@pytest.mark.order(before="test_c")
def test_d(): pass
@pytest.mark.order(0)
def test_on(): pass
"""
    printed, rows = run(source, [f"test_{n}" for n in ("off", "b", "c", "d", "a", "on")], status=0)
    assert [test[5:] for test, _ in rows] == ["on", "b", "d", "a", "c", "off"]
    assert "marks changed the plan's order" in printed


def test_a_shared_fixture_is_set_up_once_for_each_value_or_its_cost_is_told(run, tmp_path):
    source = """
@pytest.fixture(scope="session", params=["cold", "hot"])
def chamber(request):
    with open("soaks.txt", "a") as file: print(request.param, file=file)
    return request.param
def test_a(chamber): pass
def test_b(chamber): assert chamber == "hot"
@pytest.fixture(scope="class")
def probe(): pass
class TestRails:
    def test_c(self, probe): pass
    def test_d(self, probe): pass
"""
    printed, rows = run(source, ["test_c", "test_b", "test_a", "test_d"], status=1)
    assert (tmp_path / "soaks.txt").read_text().split() == ["cold", "hot"]
    assert [outcome for _, outcome in rows] == ["passed", "failed", "passed", "passed"]
    assert "'probe' was set up 2 times instead of 1, which cost" in printed
    assert "fixture 'chamber'" not in printed


@pytest.mark.parametrize(
    ("body", "method", "status", "later"),
    [
        ("time.sleep(60)", "signal", 1, [("test_c", "passed")]),
        ("time.sleep(60)", "thread", 1, []),
        ("os.kill(os.getpid(), 9)", "thread", -9, []),
    ],
)
def test_a_test_that_hangs_or_is_killed_is_delivered_as_an_error(
    run, tmp_path, body, method, status, later
):
    source = f"""
def test_a(): pass
@pytest.mark.timeout(0.3, method="{method}", func_only=True)
def test_b(): {body}
def test_c(): pass
"""
    _, rows = run(source, ["test_a", "test_b", "test_c"], status=status)
    assert rows == [("test_a", "passed"), ("test_b", "error"), *later]
    table = read_table(*(tmp_path / "relplan-results").iterdir())
    assert (table.rows["outcome"][1], table.rejected) == ("error", ())
