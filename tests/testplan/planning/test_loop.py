import json

import pandas as pd
import pytest

from relplan.testplan import Line, PlanSettings, compare_plans, explain, plan
from tests.testplan.boards import TESTS, batch, board_line, joined, running, uncut

BUDGET = PlanSettings(max_escapes_ppm=5000, control_share=0.1)
LINE = board_line()


@pytest.fixture(scope="module")
def first():
    return plan(LINE, joined(uncut()), BUDGET)


def nights(made, settings, bad, days=None, line=LINE):
    """Each night's plan, where the stations obey the one before."""
    days = uncut() if days is None else days
    for failing in bad:
        days.append(batch(len(days), 100, failing, plan=made))
        made = plan(line, joined(days), settings, in_force=made)
        yield made


def test_the_budget_takes_the_deepest_safe_cut_and_reports_the_net_saving(first):
    assert (running(first), first.budget.cut, first.budget.limited_by) == ("ad", 0.75, "budget")
    assert first.saved_s == pytest.approx(0.9 * 60)
    assert "in place of the cut" in first.budget.basis
    assert first.full_programme[0].tests == tuple(TESTS)


def test_the_periods_share_the_saving_as_the_evidence_supports():
    line = board_line(periods=("P", "Q"))
    days = uncut() + [batch(number, 100, period="Q") for number in range(10)]
    made = plan(line, joined(days), BUDGET)
    assert [period.limit_s for period in made.periods] == [20, 0]


def test_a_short_log_cuts_nothing_and_says_how_many_units_it_needs():
    made = plan(LINE, joined(uncut()), PlanSettings(max_escapes_ppm=1000))
    assert (running(made), made.saved_s, made.control_share) == (TESTS, 0, 0.05)
    assert made.budget.units_needed == 1996
    assert "1,996 more units" in made.warnings[0]


def test_a_budget_without_units_cuts_nothing():
    rows = pd.concat(uncut()).drop(columns="unit")
    made = plan(LINE, joined([rows]), BUDGET)
    assert (running(made), made.saved_s, made.escapes.ppm) == (TESTS, 0, None)


@pytest.mark.parametrize(("cut", "planned_s"), [(0.25, 60), (0.9, 20), (0, 80)])
def test_both_flags_give_the_smaller_saving(command, tmp_path, cut, planned_s):
    pd.concat(uncut()).to_csv(tmp_path / "results.csv", index=False)
    pd.DataFrame({"test": list(TESTS), "duration_s": 10}).to_csv(
        tmp_path / "tests.csv", index=False
    )
    (tmp_path / "periods.csv").write_text("period,condition,length_s\nP,hot,80\n")
    flags = ("plan", tmp_path, "--max-escapes", 5000, "--cut", cut, "--json")
    printed = command(*flags).out
    assert json.loads(printed)["planned_s"] == planned_s
    (tmp_path / "old.json").write_text(printed, encoding="utf-16")
    assert command(*flags, "--in-force", tmp_path / "old.json").out == printed
    assert "not valid JSON" in command(*flags, "--in-force", tmp_path / "tests.csv", status=2).err


@pytest.mark.slow
@pytest.mark.parametrize("settings", [BUDGET, PlanSettings(cut=0.5, control_share=0.1)])
def test_the_plan_holds_still_until_a_control_unit_shows_a_hole(settings):
    start = plan(LINE, joined(uncut()), settings)
    *quiet, alarmed, after = nights(start, settings, [["a"], ["d", "d"], [], ["h"], []])
    for made in quiet:
        assert (made.periods[0].runs, made.holes) == (start.periods[0].runs, ())
    (hole,) = alarmed.holes
    assert (hole.failed, hole.closed_by, hole.control) == ((("h", "P"),), ("h", "P"), True)
    assert alarmed.warnings[0].startswith(f"Control unit {hole.unit} (batch lot13) failed only")
    (added,) = compare_plans(quiet[-1], alarmed).added
    assert (added.test, added.reason) == ("h", "closes_hole")
    assert "only it caught 1" in added.why
    assert (running(after), after.holes) == (running(alarmed), ())
    assert after.control_evidence.age_batches == 5


@pytest.mark.parametrize("policy", ["escapes", "adaptive", "paper"])
def test_a_hole_is_closed_with_no_earlier_plan_to_compare(first, policy):
    log = joined([*uncut(), batch(10, 100, ["h"], plan=first)])
    made = plan(LINE, log, PlanSettings(cut=0.6, policy=policy))
    assert "h" in running(made)
    assert len(made.holes) == 1


def test_a_hole_at_the_only_skipped_test_leads_to_a_new_cut():
    settings = BUDGET.model_copy(update={"max_cut": 0.125})
    start = plan(LINE, joined(uncut()), settings)
    (skipped,) = set(TESTS) - set(running(start))
    (made,) = nights(start, settings, [[skipped]])
    assert [hole.closed_by for hole in made.holes] == [(skipped, "P")]
    assert len(running(made)) == len(running(start))
    assert made.escapes.upper_ppm <= 5000


def test_control_units_can_contradict_the_past(first):
    *_, made = nights(first, BUDGET, [["e", "f", "g", "h"]])
    assert set("efgh") <= set(running(made))
    assert made.control_evidence.contradicted
    assert made.saved_s == 0


def test_too_few_control_units_draw_a_warning(first):
    deaf = first.model_copy(update={"control": None})
    log = joined([*uncut(), batch(10, 100, plan=deaf)])
    made = plan(LINE, log, BUDGET, in_force=first)
    assert any("0 of the latest 100 units" in warning for warning in made.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("cut", [{"cut": 0.5}, {"max_escapes_ppm": 5000}])
def test_without_control_units_the_skipped_tests_come_back_in_turn(cut):
    settings = PlanSettings(**cut, control_share=0, max_rest=4)
    plans = list(nights(plan(LINE, joined(uncut()), settings), settings, [[]] * 5))
    assert set("".join(map(running, plans))) == set(TESTS)
    assert all(set("ad") <= set(running(made)) != set(TESTS) for made in plans)


@pytest.mark.parametrize("policy", ["escapes", "adaptive"])
def test_a_rest_ends_only_when_results_arrive(policy):
    settings, days = PlanSettings(cut=0.25, max_rest=1, policy=policy), uncut()
    start = plan(LINE, joined(days), settings)
    (back,) = nights(start, settings, [[]], days)
    owed = set(running(back)) - set(running(start))
    days.append(batch(11, 100, plan=start))  # The stations still run the first plan.
    made = plan(LINE, joined(days), settings, in_force=back)
    assert owed
    assert {test.test for test in made.periods[0].tests if test.rest == 2} == owed


def test_the_catalogue_can_change_under_a_plan(first):
    line = board_line("zbcdefgn", z={"aliases": ["a"]}, g={"retired": True})
    made = plan(line, joined(uncut()), BUDGET, in_force=first)
    assert (running(made), made.retired) == ("dnz", ("g",))
    assert made.periods[0].tests[0].failures == 30
    assert explain(made, "a").test == "z"
    assert not any("g in P" in warning for warning in made.warnings)
    changes = compare_plans(first, made)
    listed = [(c.test, c.catalogue) for c in (*changes.added, *changes.dropped, *changes.unrun)]
    assert listed == [("n", "new"), ("g", "retired"), ("h", "deleted")]


def test_a_new_test_runs_until_there_is_evidence_on_it():
    settings, line = PlanSettings(cut=0.7), board_line(TESTS + "n", b={"duration_s": 20})
    days = uncut(bad=("a", "ab", "d", "d"))
    for count, reason in ((1, "unproven"), (12, "never_needed")):
        later = [batch(10 + day, 100, ["a", "e"], TESTS + "n") for day in range(count)]
        assert plan(line, joined(days + later), settings).periods[0].tests[-1].reason == reason


def test_durations_that_no_longer_fit_draw_a_warning():
    line = Line(periods=LINE.periods, tests=board_line(c={"duration_s": 25}).tests)
    assert any("overrun P by 15 s" in warning for warning in plan(line, joined(uncut())).warnings)


def test_a_test_that_closes_a_hole_moves_no_other():
    def timed(rows, **times):
        return rows.assign(elapsed_s=rows["test"].map(times))

    days = [timed(day, a=20, d=10) for day in uncut(bad=("a", "d"))]
    first = plan(LINE, joined(days), BUDGET)
    assert [run.test for run in first.periods[0].runs] == ["d", "a"]
    # Alone, these times would put `a` first, for a gain that is not clear.
    days = [timed(day, a=19, d=20) for day in days]
    days.append(timed(batch(10, 100, ["h"], plan=first), h=30))
    second = plan(LINE, joined(days), BUDGET, in_force=first)
    assert [run.test for run in second.periods[0].runs] == ["d", "a", "h"]
    assert second.periods[0].deviation > second.periods[0].bound
