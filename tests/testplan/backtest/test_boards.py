import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from relplan.testplan import PlanSettings
from relplan.testplan.backtest import backtest, cut_curve
from relplan.testplan.backtest.interval import next_interval
from tests.testplan.boards import TESTS, batch, board_line, joined, uncut


def test_the_backtest_leads_with_bad_boards(cases, command):
    flags = ("backtest", cases / "plans" / "boards_not_tests.csv", "--cut", 0.2)
    scores = {s["policy"]: s for s in json.loads(command(*flags, "--json").out)["results"]}
    assert (scores["adaptive"]["bad_units_caught"], scores["adaptive"]["bad_units"]) == (8, 28)
    assert scores["perfect"]["bad_units_caught"] == 28
    assert next(iter(scores)) == "escapes"
    printed = command(*flags, "--policy", "adaptive").out
    assert printed.startswith("Bad units caught")
    assert "Of 28 bad units" in printed


def test_a_new_test_doesnt_make_a_cut_log(cases, command):
    folder = cases / "plans" / "added_test"
    flags = ("--catalogue", folder, "--cut", 0.2, "--json")
    result = json.loads(command("backtest", folder / "results.csv", *flags).out)
    assert result["cut_batches"] == 0


def test_tests_that_come_and_go_dont_either():
    days = [batch(day, 20, ["a"], "abcdefg" if day < 5 else "abcdefh") for day in range(10)]
    assert backtest(joined(days), [0.2], line=board_line(), policies=["adaptive"]).cut_batches == 0


def test_the_recommended_cut_leaves_room_for_a_new_test():
    bad, settings = list("abcdef") * 5, PlanSettings(max_rest=100)
    log = joined([pd.concat(uncut(12, 30, bad)).drop(columns="unit")])
    longer = board_line(TESTS + "n", n={"duration_s": 20})
    # 60 s of detectors and 20 s for the new test leave 20 s of 100 to cut, and 20 of 80 without.
    assert (
        cut_curve(longer, log, settings.model_copy(update={"keep_share": 0.8})).largest_cut <= 0.3
    )


@pytest.mark.slow
def test_the_curve_has_escapes_and_never_rises():
    curve = cut_curve(board_line(), joined(uncut()), PlanSettings(max_escapes_ppm=5000))
    assert (curve.policy, curve.cut, curve.expected.bad_units) == ("escapes", 0.75, 36)
    assert [point.ppm for point in curve.forecasts if point.cut in (0.75, 0.8)] == [0, 10_000]
    for policy in {score.policy for score in curve.results}:
        for before, after in pairwise(s for s in curve.results if s.policy == policy):
            assert after.caught <= before.caught
            assert after.ppm >= before.ppm


def test_a_wide_interval_on_a_perfect_score_is_explained():
    result = backtest(joined(uncut(bad=["a"])), [0.2], policies=["adaptive"])
    assert result.results[0].share == 1
    assert any("caught or missed together" in warning for warning in result.warnings)


def test_the_next_interval_holds_where_the_share_moves_in_spells():
    rng, held = np.random.default_rng(0), 0
    for _ in range(400):
        failures = 1 + rng.poisson(20, 100)
        caught = rng.binomial(failures, np.repeat(rng.beta(40, 8, 10), 10))
        low, high = next_interval(caught[:80].astype(float), failures[:80].astype(float))
        held += low <= caught[80:].sum() / failures[80:].sum() <= high
    assert 0.9 < held / 400 < 0.99


def test_a_single_lot_is_replayed_in_blocks_of_units():
    """Each block of 20 has a board that fails `a`, and only the last has one that fails `h`."""
    bad = [*(["a"] + [""] * 19) * 9, "a", "h"]
    found = backtest(joined([batch(1, 200, bad)]), [0.5], policies=["escapes"])
    assert (found.batches, found.results[0].bad_units) == (9, 10)
    assert any("10 blocks of units" in warning for warning in found.warnings)
