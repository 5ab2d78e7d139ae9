import json

import pandas as pd
import pytest
from scipy.stats import binomtest

from benchmarks.board_line import BoardLine
from benchmarks.escapes import line_of, runs_of
from relplan.parallel import open_executor
from relplan.testplan import Log, PlanSettings, VerificationError, explain, plan, verify_plan
from tests.testplan.boards import batch, board_line, joined, running, uncut

HALF = PlanSettings(cut=0.5)


def test_the_only_detector_stays_and_redundant_tests_go(cases, command):
    def planned(*flags):
        folder = cases / "plans" / "sole_detector"
        return json.loads(command("plan", folder, "--cut", 0.15, *flags, "--json").out)

    made, by_rows = planned(), planned("--policy", "adaptive")
    assert made["policy"] == "escapes"
    assert "serdes" in [run["test"] for run in made["periods"][0]["runs"]]
    assert (made["escapes"]["ppm"], made["escapes"]["bad_units"]) == (0, 30)
    assert by_rows["escapes"]["known_missed"] == 10
    assert any(
        "every test that caught 10 bad boards" in w and "serdes" in w for w in by_rows["warnings"]
    )


@pytest.mark.parametrize("policy", ["escapes", "adaptive", "paper"])
def test_a_retest_is_no_cause_for_a_repeat(cases, command, policy):
    folder = cases / "plans" / "retest_as_repeat"
    made = json.loads(command("plan", folder, "--cut", 0.5, "--policy", policy, "--json").out)
    runs = [run["test"] for run in made["periods"][0]["runs"]]
    assert "real" in runs
    assert runs.count("flaky") <= 1


@pytest.mark.parametrize("policy", ["escapes", "adaptive", "paper"])
@pytest.mark.parametrize("batches", [10, 2])
def test_the_forecast_is_out_of_sample(policy, batches):
    """There is room for three tests, and `h` is among them only thanks to one board."""
    days = [batch(n, 1000 // batches, ["a", "d"] * (20 // batches)) for n in range(batches)]
    days[-1].loc[days[-1].index[-1], "outcome"] = "failed"
    line = board_line(h={"duration_s": 12})
    made = plan(line, joined(days), PlanSettings(cut=0.6, policy=policy))
    escapes = made.escapes
    assert (escapes.units, escapes.bad_units, escapes.missed, escapes.ppm) == (1000, 41, 1, 1000)
    limit = binomtest(1, 1000, alternative="less").proportion_ci(0.95).high
    assert escapes.upper_ppm == pytest.approx(1e6 * limit, abs=0.1)
    assert policy != "escapes" or (running(made), escapes.known_missed) == ("adh", 0)


def test_units_that_ran_a_cut_plan_are_not_scored():
    days = uncut()
    first = plan(board_line(), joined(days), HALF)
    days += [batch(10 + day, 100, ["a"], plan=first) for day in range(3)]
    assert plan(board_line(), joined(days), HALF).escapes == first.escapes


def test_a_given_selection_is_scored_as_it_is():
    made = plan(board_line(), joined(uncut()), HALF, selection={("a", "P"): 1})
    assert (made.escapes.missed, made.escapes.ppm) == (10, 10_000)


def test_explain_counts_the_boards_that_only_this_test_caught():
    made = plan(board_line(), joined(uncut()), PlanSettings(cut=0.75))
    assert running(made) == "ad"
    assert "caught 30 bad boards, and only it caught 10" in explain(made, "a").summary()
    (skipped,) = explain(made, "b").periods
    assert "a in P (20) covers for it" in skipped.evidence
    assert [shift.test for shift in skipped.forcing.displaced] == ["d"]


def test_failures_later_than_the_shortened_period_draw_a_warning():
    rows = pd.concat(uncut(), ignore_index=True)
    log = Log(rows.assign(elapsed_s=rows["test"].map({"a": 10, "b": 70, "d": 45})))
    assert not any("soak" in warning for warning in plan(board_line(), log).warnings)
    (warning,) = [text for text in plan(board_line(), log, HALF).warnings if "soak" in text]
    assert "10 bad boards first showed later than the shortened period now ends: d." in warning


def test_the_policy_can_be_asked_for_without_units():
    rows = pd.concat(uncut(), ignore_index=True).drop(columns="unit")
    made = plan(board_line(), Log(rows), PlanSettings(cut=0.5, policy="escapes"))
    assert (running(made), made.escapes.ppm) == ("abcd", None)
    assert any("no units" in warning for warning in made.warnings)


@pytest.mark.slow
def test_a_simulated_line_gets_a_limit_that_holds_whatever_the_workers():
    line = BoardLine(3, fixture_day=2)
    log = joined([line.day(day, 150) for day in range(6)])
    settings = PlanSettings(cut=0.5, effort=0.1)
    made = plan(line_of(line), log, settings)
    assert line.escapes_ppm(runs_of(line, made)) < made.escapes.upper_ppm < 20_000
    with open_executor(2) as executor:
        assert plan(line_of(line), log, settings, executor=executor) == made


@pytest.mark.parametrize(
    ("part", "change", "fault"),
    [
        ("escapes", {"upper_ppm": 100.0}, "not the 95% limit"),
        ("escapes", {"missed": 0}, "passes 10 known bad units"),
        ("escapes", {"units": 5000}, "only 1000 ran the full programme"),
        ("escapes", {"ppm": 5.0}, "ppm is 5.0"),
        ("control", {"below": 5}, "control rule"),
        (None, {"signatures": ()}, "signatures are not"),
        (None, {"full_programme": ()}, "full programme"),
        (None, {"saved_s": 68.0}, "saved_s"),
    ],
)
def test_the_verifier_recounts(part, change, fault):
    log, settings = joined(uncut()), PlanSettings(cut=0.85, control_share=0.1)
    made = plan(board_line(), log, settings)
    change = {part: getattr(made, part).model_copy(update=change)} if part else change
    with pytest.raises(VerificationError, match=fault):
        verify_plan(board_line(), log, settings, made.model_copy(update=change))
