from relplan.testplan import PlanChanges, PlanSettings, Test, compare_plans, plan
from tests.testplan.lines import failures, one_period, router_plan


def given(order, settings=None, **runs):
    line = one_period(100, *(Test(name=name, duration_s=0) for name in order))
    selection = {(name, "P"): count for name, count in runs.items()}
    return plan(line, failures(A=1), settings, selection=selection)


def test_a_plan_does_not_differ_from_itself():
    changes = compare_plans(router_plan(0.2), router_plan(0.2))
    assert (changes.share_changed, changes.share_moved, changes.figures) == (0, 0, ())
    assert changes.summary() == "The stations run the same tests in the same order."


def test_added_dropped_and_repeated_tests():
    old = given("ABCD", A=1, B=1, D=1)
    changes = compare_plans(old, given("ABC", PlanSettings(cut=0.3), A=2, B=1, C=1))
    assert [(c.test, c.reason) for c in changes.added] == [("C", "given")]
    assert [(c.test, c.reason) for c in changes.dropped] == [("D", None)]
    assert [(c.test, c.old_runs, c.new_runs) for c in changes.repeats] == [("A", 1, 2)]
    assert [(c.name, c.old, c.new) for c in changes.settings] == [("cut", 0.2, 0.3)]
    assert ("saved_s", 20, 30) in [(c.name, c.old, c.new) for c in changes.figures]
    assert (changes.share_changed, changes.reordered) == (3 / 5, ())
    assert changes.summary().startswith("1 test added, 1 test dropped, 1 repeat changed: 60.0%")
    assert PlanChanges.model_validate_json(changes.to_json()) == changes


def test_a_reordering_counts_the_fewest_moves():
    runs = dict.fromkeys("ABCDE", 1)
    changes = compare_plans(given("ABCDE", **runs), given("BCDEA", **runs))
    assert [(c.period, c.moved) for c in changes.reordered] == [("P", 1)]
    assert (changes.share_changed, changes.share_moved) == (0, 1 / 5)
    assert changes.summary() == "1 period reordered: 20.0% of the runs move."
