import pytest
from scipy.stats import hypergeom

from benchmarks.simulated_line import invented_line, uncut_log
from relplan.testplan.learning.estimator import forecast
from relplan.testplan.learning.rate_warnings import fisher_tail
from tests.testplan.learning.logs import counted, line_of

LINE = line_of("ABCD")
USUAL = {"A": 1, "B": 0, "C": 8, "D": 6}


@pytest.mark.parametrize("counts", [(3, 3, 0, 30), (9, 100, 20, 2000), (500, 10**5, 900, 10**6)])
def test_fishers_tail_is_the_hypergeometric(counts):
    failures, trials, old_failures, old_trials = counts
    expected = hypergeom.sf(failures - 1, trials + old_trials, failures + old_failures, trials)
    assert fisher_tail(*counts) == pytest.approx(expected, rel=1e-6, abs=0)


def test_a_jump_is_named_with_its_evidence():
    (warning,) = forecast(LINE, counted([USUAL] * 10 + [USUAL | {"A": 12}])).warnings
    assert "of A has jumped: 12 of 100 runs failed in the last batch" in warning
    assert "10 of 1,000 before" in warning


def test_with_one_board_a_batch_a_streak_is_a_jump_and_one_failure_is_not():
    clean = dict.fromkeys("ABCD", 0)
    history, failing = [clean] * 30, [clean | {"B": 1}]
    assert not forecast(LINE, counted(history + failing, boards=1)).warnings
    assert "of B has jumped" in forecast(LINE, counted(history + 3 * failing, boards=1)).warnings[0]


def test_a_jump_is_not_reported_for_ever():
    assert not forecast(LINE, counted([USUAL] * 10 + [USUAL | {"A": 12}] + [USUAL] * 6)).warnings


def test_catching_less_than_predicted_is_reported():
    log = counted([USUAL] * 10 + [dict.fromkeys("ABCD", 0) | {"C": 2}])
    (warning,) = forecast(LINE, log).warnings
    assert "caught less than was predicted: 2 failures in the last batch, where 15" in warning


def test_skipping_the_failing_tests_is_no_shortfall_as_they_were_not_predicted_to_run():
    assert not forecast(LINE, counted([USUAL] * 10 + [{"A": 1, "B": 0}])).warnings


@pytest.mark.slow
def test_a_steady_line_seldom_raises_an_alarm():
    line, rates = invented_line(0, tests=20, periods=2, conditions=2)
    alarms = [forecast(line, uncut_log(line, rates, 12, 200, seed)).warnings for seed in range(30)]
    assert sum(map(bool, alarms)) <= 2
