"""A reduced log must give what its plain rows give, wherever it was divided."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from benchmarks.board_line import BoardLine
from benchmarks.escapes import line_of
from benchmarks.factory import Factory
from relplan.errors import InputError
from relplan.records import with_possible_times
from relplan.testplan import (
    Log,
    PlanSettings,
    Reduction,
    merge_reductions,
    reduce_rows,
    reduction_faults,
    summarise_history,
    units_without,
)
from relplan.testplan.backtest.implied_line import implied_line
from relplan.testplan.evidence import margins_of, verdicts_of
from relplan.testplan.reduction import merging
from tests.testplan.boards import batch, board_line


def reductions(rows, ends=()):
    table, ends = pa.Table.from_pandas(rows), [0, *ends, len(rows)]
    return [
        Reduction.from_bytes(reduce_rows(table[a:b], np.arange(a, b)).to_bytes())
        for a, b in pairwise(ends)
        if a < b
    ]


def reduced(rows, ends=()):
    return merge_reductions(
        reductions(rows, ends), lambda ends: with_possible_times(ends.drop(columns="clock_ahead"))
    )


def invented(seed):
    """Retests, repairs, stations, stops, control units and failure times, in a few layouts."""
    random = np.random.default_rng(seed)
    if seed % 2:
        simulator = BoardLine(seed, fixture_day=1)
        days = [simulator.day(day, 25) for day in range(4)]
    else:
        simulator = Factory(seed, tests=8, bad_share=0.2, false_rate=0.002)
        runs = random.integers(2, size=simulator.everything.shape)
        days = [simulator.day(d, 60, None if d < 3 else runs, 0.3, seed % 4 == 0) for d in range(5)]
    rows = pd.concat(days, ignore_index=True)
    rows["elapsed_s"] = random.integers(1, 4, len(rows)) * 10.0
    rows.loc[random.random(len(rows)) < 0.0005, "outcome"] = "error"
    rows.loc[random.random(len(rows)) < 0.0005, "outcome"] = "skipped"
    if seed % 3 == 1:
        rows = rows.sort_values("period", kind="stable", ignore_index=True)
    if seed % 3 == 2:
        rows = rows.sort_values("time", kind="stable", ignore_index=True).drop(columns="batch")
    return line_of(simulator), rows, sorted(random.integers(len(rows), size=6))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_it_gives_the_history_of_the_plain_rows(seed):
    line, rows, ends = invented(seed)
    plain, small = Log(rows), reduced(rows, ends)
    assert len(small.rows) < len(rows) == small.rows["copies"].sum()
    settings = PlanSettings(policy="adaptive" if seed == 2 else "escapes")
    assert summarise_history(line, small, settings) == summarise_history(line, plain, settings)
    for exposed in zip(
        *(units_without(line, log, [0, 5]).itertuples() for log in (plain, small)), strict=True
    ):
        assert len({(each.unit, each.batch, tuple(each.entries)) for each in exposed}) == 1


def test_good_boards_add_no_rows():
    few, many = (reduced(batch(1, boards, bad=["a", "a", "bc"])) for boards in (10, 1000))
    assert len(few.rows) == len(many.rows) == 3 * 8
    assert verdicts_of(many, board_line()).bad.tolist() == [True] * 3 + [False] * 997


def test_passes_with_no_unit_are_counted_together():
    rows = pd.concat([batch(n, 60, bad=["a", "ab"]) for n in range(3)]).drop(columns="unit")
    small, settings = reduced(rows.reset_index(drop=True), [200]), PlanSettings()
    assert len(small.rows) == 4 * 8 + 3 * 3
    assert summarise_history(board_line(), small, settings) == summarise_history(
        board_line(), Log(rows), settings
    )


@pytest.mark.parametrize(("wait_s", "bad"), [(20, False), (5000, True)])
@pytest.mark.parametrize("ends", [(), (4,)])
def test_a_boards_own_wait_tells_its_retry_from_a_retest(wait_s, bad, ends):
    """The other board has the same rows, with the other wait."""
    rows = pd.DataFrame(
        {
            "unit": ["one"] * 3 + ["two"] * 3 + ["good"] * 2,
            "test": list("aabaabab"),
            "outcome": ["failed", "passed", "passed"] * 2 + ["passed"] * 2,
            "time": pd.to_datetime(
                [0, 5020 - wait_s, 6000, 1, wait_s, 6000, 2, 3], unit="s", utc=True
            )
            + pd.Timedelta(days=20_000),
        }
    )
    assert verdicts_of(reduced(rows, ends), board_line("ab")).bad.tolist() == [not bad, bad, False]


@pytest.mark.parametrize("batches", [1, 6])
def test_it_keeps_margins_and_median_durations(batches):
    random = np.random.default_rng(1)
    rows = pd.concat([batch(n, 100, ["a"], "ab") for n in range(batches)], ignore_index=True)
    rows["value"] = random.normal(5, 0.3, len(rows)) + np.linspace(0, 2, len(rows))
    rows = rows.assign(low_limit=0.0, high_limit=8.0, duration_s=random.gamma(2, 9, len(rows)))
    logs, line = (Log(rows), reduced(rows)), board_line("ab")
    assert implied_line(logs[0]) == implied_line(logs[1])
    for plain, small in zip(*(margins_of(log, line) for log in logs), strict=True):
        assert plain.cpk_ahead
        assert small.model_dump() == pytest.approx(plain.model_dump(), rel=0.02)
        assert (small.values, small.mean, small.cpk) == (plain.values, plain.mean, plain.cpk)


def test_a_wrong_clock_is_set_by_the_rest_of_the_log():
    rows = pd.concat([batch(n, 5) for n in range(3)], ignore_index=True)
    days = rows["batch"].map({"lot0": "2026-01-05", "lot1": "1970-01-01", "lot2": "2026-01-07"})
    times = reduced(rows.assign(time=pd.to_datetime(days, utc=True)), [50]).rows["time"]
    assert times.dt.day.drop_duplicates().tolist() == [5, 7]


@pytest.mark.parametrize(
    ("table", "column", "row", "value", "fault"),
    [
        ("rows", "outcome", 0, "passed", "outcomes of each test"),
        ("visits", "unit", 3, "nobody", "results of each unit"),
        ("visits", "pattern", slice(0, 1), [1, 0], "failures of each unit"),
    ],
)
def test_the_recount_finds_a_wrong_reduction(table, column, row, value, fault):
    rows = batch(1, 6, bad=["a"]).assign(count=1)
    (right,) = reductions(rows)
    assert reduction_faults(pa.Table.from_pandas(rows), right) == []
    frame = getattr(right, table).to_pandas()
    frame.loc[row, column] = value
    wrong = right._replace(**{table: pa.Table.from_pandas(frame)})
    assert fault in reduction_faults(pa.Table.from_pandas(rows), wrong)[0]


def test_a_log_that_stays_too_long_is_refused(monkeypatch):
    monkeypatch.setattr(merging, "MOST_ROWS", 20)
    with pytest.raises(InputError, match=r"more than 20 rows.*latest part"):
        reduced(batch(1, 5, bad=["a", "b", "c"]))
