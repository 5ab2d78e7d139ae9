import pytest

from relplan.testplan.learning.batches import batches_of
from tests.testplan.learning.logs import counted, line_of, rows

LINE = line_of("ABCD")


def names(log):
    return ["".join("ABCD"[at] for at in batch.entries) for batch in batches_of(LINE, log)]


@pytest.mark.parametrize(
    ("labels", "order"),
    [
        (["10", "9", "11"], ["B", "A", "C"]),
        (["lot10", "lot9", "lot11"], ["B", "A", "C"]),
        (["red", "green", "blue"], ["A", "B", "C"]),
        (["2", None, "1"], ["C", "A", "B"]),
        ([None, "1", "2"], ["A", "B", "C"]),
    ],
)
def test_batches_without_times_go_by_serial_number_or_else_as_they_appear(labels, order):
    cells = [(test, "passed", label) for test, label in zip("ABC", labels, strict=True)]
    assert names(rows("test outcome batch", *cells)) == order


def test_times_order_the_batches_and_a_day_stands_in_for_a_missing_batch():
    log = rows(
        "test outcome batch time",
        ("A", "passed", "1", "2025-03-04T10:00"),
        ("C", "passed", None, "2025-03-02T23:00"),
        ("B", "passed", None, "2025-03-02T01:00"),
        ("D", "passed", "2", "2025-03-01T10:00"),
    )
    assert names(log) == ["D", "CB", "A"]


def test_further_rows_of_a_single_board_are_retries():
    outcomes = ["failed", "failed", "passed"]
    cells = [("A", outcome) for outcome in outcomes] + [("B", "failed"), ("C", "passed")]
    (batch,) = batches_of(LINE, rows("test outcome", *cells))
    assert batch.trials.tolist() == [1, 1, 1]
    assert batch.failures.tolist() == [1, 1, 0]
    assert batch.standing.tolist() == [0, 1, 0]
    assert batch.failed_rows.tolist() == [2, 1, 0]


def test_where_every_test_has_several_rows_they_are_different_boards():
    cells = [(test, outcome) for test in "AB" for outcome in ("passed", "failed", "passed")]
    (batch,) = batches_of(LINE, rows("test outcome", *cells))
    assert (batch.trials.tolist(), batch.failures.tolist()) == ([3, 3], [1, 1])
    assert not batch.repeated.any()


def test_a_unit_that_passes_and_then_fails_was_caught_by_the_repeat():
    log = rows(
        "test outcome unit time",
        ("A", "failed", "u1", "2025-03-01T10:05"),
        ("A", "passed", "u1", "2025-03-01T10:00"),
        ("A", "passed", "u2", "2025-03-01T11:00"),
        ("A", "passed", "u2", "2025-03-01T11:05"),
        ("A", "failed", "u3", "2025-03-01T12:00"),
    )
    (batch,) = batches_of(LINE, log)
    assert [batch.trials, batch.failures, batch.repeated, batch.late] == [3, 1, 2, 1]


def test_errors_and_skips_are_no_evidence():
    (batch,) = batches_of(LINE, rows("test outcome", ("A", "error"), ("B", "skipped")))
    assert (batch.ran.tolist(), batch.trials.tolist()) == ([True, False], [0, 0])


def test_old_batches_are_pooled_and_scaled_down():
    pooled, *latest = batches_of(LINE, counted([{"A": n} for n in range(10)]), most=2)
    assert [batch.failures for batch in latest] == [8, 9]
    assert (pooled.trials, pooled.failures) == (200, sum(range(8)) / 4)
