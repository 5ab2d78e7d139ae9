import pytest

from relplan.testplan import PlanSettings
from relplan.testplan.learning.estimator import forecast
from relplan.testplan.planning.choosing import select
from relplan.testplan.planning.summarising import summarise_history
from tests.testplan.learning.logs import line_of, rows

LINE = line_of("ABCDE")


def twice_run(late, others):
    """Of 20 boards a batch, A fails 4 at once and `late` on its repeat; the rest fail `others`."""
    cells = []
    for batch in range(8):
        for board in range(20):
            runs = [("A", board < 4), ("A", board < 4 + late)]
            runs += [(test, board < others) for test in "BCDE"]
            cells += [
                (test, "failed" if failed else "passed", f"{batch}/{board}", str(batch))
                for test, failed in runs
            ]
    return rows("test outcome unit batch", *cells)


def test_the_chance_is_that_of_failing_only_the_second_time():
    assert forecast(LINE, twice_run(3, 1)).repeat_chances[0] == pytest.approx(3 / 20, rel=0.15)


@pytest.mark.parametrize(("late", "others", "runs"), [(0, 0, 1), (3, 1, 2), (1, 4, 1)])
def test_a_test_repeats_only_where_that_earns_more_than_another_test(late, others, runs):
    settings = PlanSettings(cut=0.2, policy="adaptive")
    made = select(LINE, summarise_history(LINE, twice_run(late, others), settings), settings)
    assert made.periods[0].tests[0].runs == runs
