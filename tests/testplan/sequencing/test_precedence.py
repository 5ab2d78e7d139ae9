import pytest

from relplan.errors import InputError
from relplan.testplan.sequencing.precedence import find_fixed_ends, find_predecessors
from relplan.testplan.sequencing.problem import Run


def run(test, **fields):
    return Run(test=test, duration_s=1, **fields)


def test_a_repeat_obeys_its_tests_rules_but_need_not_follow_its_primary():
    runs = [run("A"), run("B", after=("A",)), run("B", repeat=True), run("A", repeat=True)]
    assert find_predecessors(runs) == ((), (0,), (0,), ())


def test_the_ends_that_every_valid_order_shares_are_found():
    assert find_fixed_ends(((3,), (3,), (0, 1), (4,), ())) == ([4, 3], [2])
    assert find_fixed_ends(((), (0,), (1,))) == ([0, 1, 2], [])


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        ([run("A", after=("A",))], "run 1: .*cycle, 'A' after 'A'"),
        ([run("A", repeat=True)], "run 1: 'A' is a repeat with no primary"),
        ([run("A"), run("A", repeat=True, late_weight=1)], "run 2: the repeat of 'A' has a weight"),
        ([run("A"), run("B", first=True, after=("A",))], "run 2: 'B' is 'first', yet"),
    ],
)
def test_impossible_rules_are_refused(runs, message):
    with pytest.raises(InputError, match=message):
        find_predecessors(runs)
