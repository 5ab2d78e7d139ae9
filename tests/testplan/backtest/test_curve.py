import pickle
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from relplan.testplan import Line, Log, Period, PlanSettings, Test
from relplan.testplan.backtest import CutCurve, cut_curve
from tests.testplan.learning.logs import counted, line_of
from tests.testplan.lines import EXPECTED, router

LINE = line_of("ABCDEFGHIJ")
WHOLE = dict.fromkeys("ABCDEFGHIJ", 0) | {"G": 5, "H": 5}
PART = {test: failures for test, failures in WHOLE.items() if test not in "AB"}


def own(curve):
    return {score.cut: score for score in curve.results if score.policy == curve.policy}


def test_failures_alone_give_the_routers_known_coverage_and_no_forecast():
    curve = cut_curve(*router(), PlanSettings(cut=0.1))
    for cut, known in EXPECTED["selection_by_cut"].items():
        assert own(curve)[float(cut)].caught == known["failures_covered"]
    assert (curve.basis, curve.expected.interval, curve.largest_cut) == ("coverage", None, 0.4)
    assert "no forecast" in curve.summary()
    assert "no forecast" in curve.warnings[0]


def test_a_replay_spans_the_cuts_and_policies_and_includes_the_plans_own_cut():
    curve = cut_curve(LINE, counted([WHOLE] * 12), PlanSettings(cut=0.33))
    assert list(own(curve)) == sorted([0.33, *(n / 20 for n in range(11))])
    assert len(curve.results) == 5 * 12
    assert (curve.basis, curve.policy, curve.batches) == ("replay", "adaptive", 11)
    assert curve.expected == own(curve)[0.33]
    assert own(curve)[0].interval == (1, 1)
    # Every failure was caught, but 22 are too few to promise 95% of the next.
    assert (curve.expected.share, curve.largest_cut) == (1, 0)
    assert ["caught or missed together" in warning for warning in curve.warnings] == [True]
    assert CutCurve.model_validate_json(curve.to_json()) == curve


@pytest.mark.parametrize(("keep_share", "largest"), [(0.95, 0), (0.65, 0.2), (0.5, 0.3)])
def test_the_largest_cut_keeps_the_users_share_at_the_lower_limit(keep_share, largest):
    """A cut of 20% catches 160 of 200, whose lower limit is 0.8 − 1.96 × √(0.16 × 6 / 200)."""
    log = counted([dict.fromkeys(WHOLE, 5)] * 21)
    assert cut_curve(LINE, log, PlanSettings(keep_share=keep_share)).largest_cut == largest


@pytest.mark.slow
@pytest.mark.parametrize(("in_force", "largest"), [(0.1, 0.1), (0.2, 0.2), (0.4, 0.2)])
def test_batches_from_a_cut_plan_support_no_deeper_cut(in_force, largest):
    curve = cut_curve(LINE, counted([PART] * 20), PlanSettings(cut=in_force, keep_share=0.8))
    assert own(curve)[0.5].share >= 0.8
    assert (curve.largest_cut, curve.cut_batches) == (largest, 19)
    assert "can't show what the skipped tests would have found" in curve.warnings[0]


def test_enough_uncut_batches_support_a_deeper_cut_again():
    curve = cut_curve(LINE, counted([WHOLE] * 8 + [PART] * 8), PlanSettings(keep_share=0.6))
    assert (curve.largest_cut, curve.cut_batches) == (0.5, 8)


def test_cuts_that_break_the_hard_rules_are_left_out():
    tests = [Test(name=name, duration_s=10, mandatory=name < "H") for name in WHOLE]
    line = Line(periods=LINE.periods, tests=tests)
    curve = cut_curve(line, counted([WHOLE] * 8), PlanSettings(cut=0.4))
    assert (max(own(curve)), curve.expected) == (0.3, None)
    assert "from a 35% cut on" in curve.warnings[-1]
    assert "No plan" in curve.summary()


def test_a_log_without_failures_is_not_replayed():
    assert cut_curve(LINE, counted([dict.fromkeys(WHOLE, 0)] * 3), PlanSettings()).basis == "none"


@pytest.mark.parametrize("batches", [1, 2, 5])
def test_the_curve_stays_on_coverage_until_five_batches_can_be_scored(batches):
    curve = cut_curve(LINE, counted([WHOLE] * batches), PlanSettings())
    assert (curve.basis, curve.expected.share) == ("coverage", 1)
    assert f"{batches - 1} of the 5 recent batches" in curve.warnings[0]


@pytest.mark.parametrize("policy", ["adaptive", "paper"])
@pytest.mark.parametrize("before", [0, 1])
def test_rows_without_a_batch_are_known_history_and_are_not_scored(policy, before):
    old = counted([dict.fromkeys("ABCD", 0) | dict.fromkeys("IJ", 50)]).rows.assign(batch=None)
    rows = counted(
        [dict.fromkeys(WHOLE, 0)] * before + [dict.fromkeys(WHOLE, 0) | {"J": 50}] * 5
    ).rows
    early = rows["batch"].astype(int) < before
    log = Log(pd.concat([rows[early], old, rows[~early]]))
    curve = cut_curve(LINE, log, PlanSettings(cut=0.4, policy=policy))
    assert (curve.batches, curve.expected.failures, curve.expected.caught) == (5, 5, 5)


def test_only_the_latest_batches_of_a_long_log_are_replayed():
    curve = cut_curve(LINE, counted([WHOLE] * 600), PlanSettings(effort=0.05))
    assert (curve.batches, curve.expected.share) == (15, 1)


def test_rules_that_need_highs_are_simplified_where_the_work_would_be_too_much():
    periods = [Period(name=name, condition="hot", length_s=100) for name in ("P1", "P2")]
    tests = [Test(name=n, duration_s=10, requires=["A"] * (n == "H")) for n in WHOLE]
    log = counted([{(t, p.name): n for t, n in WHOLE.items() for p in periods}] * 8)
    settings = PlanSettings(policy="paper", effort=0.1)
    curve = cut_curve(Line(periods=periods, tests=tests), log, settings)
    assert sum("To limit the work" in warning for warning in curve.warnings) == 2
    assert curve.expected.share == 1


def test_workers_on_a_cluster_would_give_the_same_curve():
    class Pickling(ThreadPoolExecutor):
        def submit(self, *job):
            return super().submit(*pickle.loads(pickle.dumps(job)))

    arguments = LINE, counted([WHOLE, PART] * 3), PlanSettings()
    with Pickling(2) as executor:
        assert cut_curve(*arguments, executor=executor) == cut_curve(*arguments)
