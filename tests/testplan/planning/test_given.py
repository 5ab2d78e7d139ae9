import pytest

from relplan import InputError
from relplan.testplan import Test, plan
from tests.testplan.lines import failures, one_period

LINE = one_period(
    10,
    Test(name="A", duration_s=2, mandatory=True),
    Test(name="B", duration_s=3, requires=["C"]),
    Test(name="C", duration_s=3),
)


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        ({"A": 1, "Z": 1}, "'Z' is not a test of period 'P'"),
        ({"C": 1}, "'A' must run"),
        ({"A": 1, "B": 1}, "without 'C'"),
        ({"A": 1, "C": 2}, "only a test that has failed"),
        ({"A": 3}, "has 3 runs"),
        ({"A": 2, "B": 1, "C": 1}, "take 10 s, and its limit is 8 s"),
    ],
)
def test_a_given_selection_must_keep_the_hard_rules(runs, message):
    with pytest.raises(InputError, match=message):
        plan(LINE, failures(A=1), selection={(test, "P"): count for test, count in runs.items()})


@pytest.mark.parametrize(("names", "status"), [("ABC", "optimal"), ("AC", "feasible")])
def test_a_given_selection_is_optimal_only_if_none_is_better(names, status):
    result = plan(LINE, failures(A=1), selection={(name, "P"): 1 for name in names})
    assert (result.selection.status, result.selection.bound) == (status, 7)
