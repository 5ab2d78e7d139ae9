import pandas as pd
import pytest

from benchmarks.learning import abb_log, decayed_rate
from relplan import InputError, NoAnswerError
from relplan.testplan import Log
from relplan.testplan.backtest import Backtest, backtest
from tests.testplan.learning.logs import counted, line_of, rows

CUTS = (0.1, 0.2, 0.5)
CLEAN = dict.fromkeys("ABCDEFGHIJ", 0)


def shares(result, policy):
    return [round(100 * s.caught / s.failures, 1) for s in result.results if s.policy == policy]


@pytest.mark.slow
def test_the_abb_log_gives_the_reference_figures_and_adaptive_beats_the_decayed_rate(outside_cases):
    log = abb_log(outside_cases)
    result = backtest(log, CUTS, policies=["adaptive", "original", "shortest", "perfect"])
    assert (result.batches, result.results[0].failures) == (91, 2642)
    assert shares(result, "original") == [87.9, 75.7, 46.7]
    assert shares(result, "shortest") == [90.8, 82.2, 53.4]
    assert shares(result, "perfect") == [99.1, 97.9, 90.8]
    decayed = [round(100 * decayed_rate(log, cut, range(161)), 1) for cut in CUTS]
    assert decayed == [93.7, 88.5, 65.6]
    assert all(ours > rate for ours, rate in zip(shares(result, "adaptive"), decayed, strict=True))


def test_the_first_small_and_clean_batches_are_not_scored():
    batches = [CLEAN | {"A": 1}, CLEAN, dict.fromkeys("ABCDE", 1), CLEAN | {"A": 30, "J": 2}]
    result = backtest(counted(batches), [0.1], policies=["original"])
    (score,) = result.results
    assert (result.batches, score.failures, score.caught) == (1, 2, 1)
    assert Backtest.model_validate_json(result.to_json()) == result


def test_a_budget_is_met_exactly_despite_binary_fractions():
    log = Log(counted([CLEAN, CLEAN | {"G": 1}]).rows.assign(duration_s=0.1))
    assert [s.caught for s in backtest(log, [0.3, 0.31], policies=["original"]).results] == [1, 0]


def test_a_duration_that_gives_the_outcome_away_is_not_used():
    log = counted([CLEAN | {test: 1} for test in "AJIHG"], boards=1).rows
    log = Log(log.assign(duration_s=log["outcome"].map({"failed": 1.0, "passed": 60.0})))
    assert backtest(log, [0.5], policies=["shortest"]).results[0].caught == 0


def test_with_a_catalogue_the_cut_is_taken_from_its_full_time():
    log = counted([dict.fromkeys("ABCDEFGH", 0) | {"H": 1}] * 4)
    alone = backtest(log, [0.2], policies=["original"])
    against = backtest(log, [0.2], policies=["original"], line=line_of("ABCDEFGHIJ"))
    assert (alone.results[0].caught, against.results[0].caught) == (0, 3)
    assert against.cut_batches == 3
    assert "about 80% of the catalogue's time" in " ".join(against.warnings)


def test_skipped_rows_show_a_cut_plan_without_a_catalogue():
    ran = counted([dict.fromkeys("ABCDEFGH", 0) | {"H": 1}] * 4).rows
    skipped = ran[ran["test"] < "C"].replace({"A": "I", "B": "J", "passed": "skipped"})
    result = backtest(Log(pd.concat([ran, skipped])), [0.2], policies=["original"])
    assert (result.results[0].caught, result.cut_batches) == (3, 3)


def test_batches_that_lack_earlier_tests_draw_a_warning():
    part = dict.fromkeys("ABCDEFGH", 0) | {"A": 1}
    assert "--catalogue" in backtest(counted([CLEAN, part, part]), [0.2]).warnings[-1]
    assert "--catalogue" not in " ".join(backtest(counted([part] * 3), [0.2]).warnings)


def test_progress_runs_to_its_end():
    steps = []
    backtest(counted([CLEAN | {"A": 1}] * 3), [0.1, 0.2], progress=lambda *step: steps.append(step))
    assert steps == [(done, 30) for done in range(1, 31)]


@pytest.mark.parametrize(
    ("log", "options", "error", "words"),
    [
        (rows("test outcome batch", ("A", "failed", "1")), {}, InputError, "no passes"),
        (rows("test outcome", ("A", "passed")), {}, InputError, "'batch' or a 'time'"),
        (counted([CLEAN] * 3), {}, NoAnswerError, "No batch can be scored"),
        (counted([CLEAN]), {"cuts": [20]}, InputError, "0.2 for 20%"),
        (counted([CLEAN]), {"policies": ["best"]}, InputError, "no policy 'best'"),
    ],
)
def test_what_cannot_be_replayed_is_explained(log, options, error, words):
    with pytest.raises(error, match=words):
        backtest(log, **{"cuts": [0.2], **options})
