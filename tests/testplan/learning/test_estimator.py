import numpy as np
import pytest

from benchmarks.simulated_line import invented_line, uncut_log
from relplan.testplan import Log
from relplan.testplan.learning.estimator import forecast
from tests.testplan.learning.logs import counted, line_of, rows

LINE = line_of("ABCD")
QUIET = {"A": 0, "B": 0, "C": 0, "D": 2}


@pytest.mark.slow
@pytest.mark.parametrize(("boards", "batches"), [(1, 500), (200, 30), (20_000, 10)])
def test_the_chances_approach_the_true_rates_at_any_batch_size(boards, batches):
    line, rates = invented_line(1, tests=24, periods=4, conditions=2)
    chances = np.array(forecast(line, uncut_log(line, rates, batches, boards, seed=0)).chances)
    assert chances.sum() == pytest.approx(rates.sum(), rel=0.25)
    assert chances[rates > 0].sum() > 0.8 * chances.sum()
    assert np.corrcoef(chances, rates)[0, 1] > 0.85


def test_passes_count():
    log = rows(
        "test outcome count batch",
        ("A", "failed", 5, "1"),
        ("A", "passed", 995, "1"),
        ("B", "failed", 3, "1"),
        ("B", "passed", 17, "1"),
    )
    a, b, *_ = forecast(LINE, log).chances
    assert b > 2 * a


def test_old_evidence_fades():
    log = counted([QUIET | {"A": 10}] * 20 + [QUIET] * 30 + [QUIET | {"B": 10}] * 4)
    a, b, *_ = forecast(LINE, log).chances
    assert b > 3 * a


def test_a_fault_in_one_period_tells_most_about_the_others_of_its_condition():
    line = line_of("ABCD", ["hot", "hot", "cold"])
    quiet = {(test, period): n for test, n in QUIET.items() for period in ("P1", "P2", "P3")}
    resting = {key: n for key, n in quiet.items() if key not in [("A", "P2"), ("A", "P3")]}
    log = counted([quiet] * 10 + [resting | {("A", "P1"): 20}] * 2)
    chances = dict(zip(line.positions, forecast(line, log).chances, strict=True))
    assert chances["A", "P2"] > 1.5 * chances["A", "P3"] > 1.5 * chances["B", "P3"]


def test_one_batch_of_a_new_fault_puts_its_test_on_top_and_upsets_no_other():
    a, b, c, d = forecast(LINE, counted([QUIET] * 30 + [QUIET | {"A": 20}])).chances
    assert a > d > 5 * max(b, c)
    assert d == pytest.approx(0.02, rel=0.5)


def test_doubt_grows_while_a_clean_test_rests():
    found = [
        forecast(LINE, counted([QUIET] * 10 + [{"B": 0, "C": 0, "D": 2}] * rest))
        for rest in (0, 3, 6, 9)
    ]
    assert [each.rests for each in found] == [(rest, 0, 0, 0) for rest in (0, 3, 6, 9)]
    doubts = [each.chances[0] for each in found]
    assert doubts == sorted(set(doubts))


def test_a_failure_amid_failing_neighbours_says_less_than_one_alone():
    names = [f"T{n}" for n in range(200)]
    clean = dict.fromkeys(names, 0)
    outage = clean | dict.fromkeys(names[20:50], 1) | {"T150": 1}
    chances = forecast(line_of(names), counted([clean, clean, outage, clean], boards=1)).chances
    assert chances[150] > 1.5 * chances[35]


def test_failures_that_a_retry_cured_are_no_outage():
    names = [f"T{n}" for n in range(200)]

    def chance(retry):
        cells = [(name, "passed", "1") for name in names]
        cells += [
            (name, "failed" if 20 <= n < 50 else "passed", "2") for n, name in enumerate(names)
        ]
        cells += [(name, retry, "2") for name in names[20:50]]
        cells += [(name, "passed", "3") for name in names]
        return forecast(line_of(names), rows("test outcome batch", *cells)).chances[35]

    assert chance(retry="passed") > 1.5 * chance(retry="failed")


def test_passes_amid_an_outage_clear_a_test_as_they_do_elsewhere():
    names = [f"T{n}" for n in range(200)]
    usual = dict.fromkeys(names, 0) | dict.fromkeys(names[80:110:2], 1)
    start = usual | {"T35": 1, "T160": 1}
    outage = usual | dict.fromkeys(names[20:50], 1) | {"T35": 0}
    log = counted([start] * 2 + [outage] * 6 + [usual], boards=1)
    chances = forecast(line_of(names), log).chances
    assert chances[35] == pytest.approx(chances[160], rel=0.25)


def test_a_rerun_of_a_few_tests_is_no_release():
    names = [f"T{n}" for n in range(100)]
    log = counted([dict.fromkeys(names, 0), *[{"T0": 1}] * 20])
    assert set(forecast(line_of(names), log).rests) == {0}


def test_a_test_is_new_until_the_log_names_it():
    log = rows("test outcome batch", ("A", "passed", "1"), ("B", "error", "1"))
    assert forecast(LINE, log).new == (False, False, True, True)


def test_failures_alone_only_rank_the_tests():
    found = forecast(LINE, rows("test outcome count", ("B", "failed", 9), ("C", "failed", 2)))
    a, b, c, d = found.chances
    assert b > c > a == d > 0
    assert not any(found.new)
    assert "no passes" in found.warnings[0]


@pytest.mark.parametrize("failures", [0, 10**9])
def test_extreme_logs_give_proper_chances(failures):
    log = counted([dict.fromkeys("ABC", failures) | {"D": 0}] * 5, boards=10**9)
    assert all(0 < chance < 1 for chance in forecast(LINE, log).chances)
    assert all(0 < chance < 1 for chance in forecast(LINE, Log(log.rows[:0])).chances)
