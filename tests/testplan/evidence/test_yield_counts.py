import numpy as np
import pandas as pd
import pytest

from relplan.testplan import Log, Yields, count_yields
from tests.testplan.boards import TESTS, batch, board_line, joined


def test_a_board_counts_once_however_many_tests_it_fails():
    rows = batch(0, 10, ["bcd", "bc", "d"])
    retest = rows[rows["unit"] == "SN0-2"].assign(outcome="passed", disposition="no_fault_found")
    log = joined([rows.assign(attempt=1), retest.assign(attempt=2), batch(1, 5, ["a"])])
    found = count_yields(board_line(), log)
    assert (found.units, found.failed, found.retested, found.no_fault_found) == (15, 4, 1, 1)
    assert [(each.units, each.failed) for each in found.batches] == [(10, 3), (5, 1)]
    assert [(p.test, p.units, p.good) for p in found.pareto] == [
        ("b", 2, 0),
        ("a", 1, 0),
        ("d", 1, 1),
    ]
    assert (found.units_per_day, found.stations) == (None, ())


def test_what_the_log_cannot_show_is_unknown():
    assert count_yields(board_line(), joined([batch(0, 5, ["a"]).drop(columns="unit")])) == Yields()
    clean = count_yields(board_line(), joined([batch(0, 5).assign(station=list("XY") * 20)]))
    assert (clean.failed, clean.no_fault_found, clean.pareto) == (0, None, ())


def stations(chances, station_of, seed=0):
    """Those that stand out, of 900 boards. `chances` are by board and test."""
    board, test = np.divmod(np.arange(900 * len(TESTS)), len(TESTS))
    failed = np.random.default_rng(seed).random(len(board)) < chances(board, test)
    rows = pd.DataFrame(
        {
            "unit": board.astype(str),
            "test": np.array(list(TESTS))[test],
            "outcome": np.where(failed, "failed", "passed"),
            "station": station_of(board, test).astype(str),
        }
    )
    found = count_yields(board_line(), Log(rows)).stations
    return {each.station: each.odd and each.odd.test for each in found if each.stands_out}


@pytest.mark.parametrize(
    ("chances", "station_of", "expected"),
    [
        (lambda b, t: 0.01, lambda b, t: b % 3, {}),
        (lambda b, t: 0.01 + 0.1 * (b % 3 == 1) * (t == 2), lambda b, t: b % 3, {"1": "c"}),
        (lambda b, t: 0.003 + 0.01 * (b % 3 == 2), lambda b, t: b % 3, {"2": None}),
        # Stations that run the tests which fail most are not to blame for that.
        (lambda b, t: 0.002 + 0.1 * (t < 2), lambda b, t: b % 2 + 2 * (t < 2), {}),
    ],
)
def test_a_station_stands_out_only_against_those_that_run_the_same(chances, station_of, expected):
    assert stations(chances, station_of) == expected
