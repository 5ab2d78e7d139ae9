import pandas as pd
import pytest

from relplan.testplan import Log, PlanSettings, plan
from relplan.testplan.evidence import boards_of, summarise_units, verdicts_of
from tests.testplan.boards import TESTS, batch, board_line, joined, running, uncut

LINE = board_line("abc")


def story(text, **columns):
    """Good boards, and then one whose runs are the letters: a capital is a failure."""
    rows = pd.DataFrame(
        {
            "unit": "X",
            "test": list(text.lower()),
            "outcome": ["failed" if letter.isupper() else "passed" for letter in text],
            "period": "P",
            "batch": "lot0",
            **columns,
        }
    )
    return verdicts_of(joined([batch(0, 5, tests="abc"), rows]), LINE)


@pytest.mark.parametrize(
    ("text", "attempts", "failed"),
    [
        ("abc", 1, ""),
        ("aBbc", 1, ""),  # A retry clears it.
        ("aBBc", 1, "b"),
        ("aBcabc", 2, "b"),  # It may have been repaired.
        ("aBabc", 2, "b"),  # It stopped at the failure.
        ("aBcabC", 2, "b"),  # What a retest finds is another matter.
        ("ABcABcabc", 3, "ab"),
    ],
)
def test_attempts_are_inferred_from_the_order_of_the_rows(text, attempts, failed):
    verdicts = story(text)
    assert verdicts.units.table["attempts"].tolist() == [1] * 5 + [attempts]
    expected = {5: tuple("abc".index(test) for test in failed)} if failed else {}
    assert verdicts.failed_entries("standing") == expected
    assert not verdicts.failures["repeat"].any()


def test_the_logs_own_attempts_and_dispositions_come_first():
    assert story("aBbc", attempt=[1, 1, 2, 2]).bad[5]
    assert not story("aBcabc", disposition="no_fault_found").bad[5]


def test_a_pass_and_then_a_failure_is_a_catch_by_the_repeat_where_all_boards_repeat():
    rows = batch(0, 6, tests="abcb")
    rows.loc[3, "outcome"] = "failed"
    (signature,) = summarise_units(LINE, verdicts_of(Log(rows), LINE), 5).signatures
    assert (signature.failed, signature.repeats) == ((1,), (1,))


def test_a_test_that_never_ran_is_unknown():
    line = board_line("ab", periods=("P", "Q"))
    rows = pd.concat([batch(0, 5, ["a"], "ab", period=period) for period in "PQ"])
    stopped = (rows["unit"] == "SN0-0") & (rows["period"] == "Q")
    (signature,) = summarise_units(line, verdicts_of(Log(rows[~stopped]), line), 5).signatures
    assert (signature.failed, signature.unknown) == ((0,), (2,))


@pytest.mark.parametrize("rigs", [1, 3])
def test_a_unit_that_recurs_in_most_batches_is_a_rig(rigs):
    rows = pd.concat(uncut(6, rigs, ["a"]), ignore_index=True)
    log = Log(rows.assign(unit=rows["unit"].str[-1]))
    assert "rig" in boards_of(log).lacking
    made = plan(board_line(), log)
    assert (made.policy, made.escapes.ppm, made.escapes.upper_ppm) == ("adaptive", None, None)
    assert "only of failed tests" in made.escapes.basis


@pytest.mark.parametrize("retested", [True, False])
def test_a_day_of_fixture_faults_is_reported_and_leaves_the_detectors_in(retested):
    days = uncut(bad=("a", "b", "c", "d"))
    days[4] = batch(4, 100, [TESTS[4 + board % 4] for board in range(60)])
    if retested:
        days[4] = pd.concat([days[4], batch(4, 60)])
    made = plan(board_line(), joined(days), PlanSettings(cut=0.5))
    assert running(made) == "abcd"
    assert any("fixture" in warning and "lot4" in warning for warning in made.warnings)
    assert made.escapes.bad_units == (36 if retested else 96)


def test_a_loose_contact_does_not_clear_a_board_with_a_known_defect():
    tests = "abcdefghijklmnopqrstuvwxyz"
    days = [batch(day, 100, ["a"], tests) for day in range(6)]
    days[2] = pd.concat([batch(2, 100, [*tests[1:], "a", "a"], tests), batch(2, 25, (), tests)])
    verdicts = verdicts_of(joined(days), board_line(tests))
    assert [jump.fixture for jump in verdicts.jumps] == [True]
    assert list(verdicts.failed_entries("standing").values()) == [(0,)] * 7
