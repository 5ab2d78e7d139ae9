import pytest
from hypothesis import given
from hypothesis import strategies as st

from relplan.report.figures.axis import linear_axis, log_axis

sizes = st.floats(1e-30, 1e30)


def check(axis, values):
    assert all(0 <= axis.place(value) <= 100 for value in values)
    assert all(0 <= axis.place(value) <= 100 for value, _ in axis.ticks)
    labels = [label for _, label in axis.ticks]
    assert 2 <= len(labels) == len(set(labels)) <= 8


@given(st.lists(sizes | sizes.map(lambda size: -size) | st.just(0.0), max_size=3))
def test_a_linear_axis_holds_its_values_under_distinct_labels(values):
    check(linear_axis("x", values), values)


@given(st.lists(sizes, max_size=3))
def test_a_log_axis_holds_its_values_under_distinct_labels(values):
    check(log_axis("x", values), values)


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([29.8911, 29.8919], ["29.8912", "29.8914", "29.8916", "29.8918"]),
        ([61_200, 63_100], ["61.5k", "62k", "62.5k", "63k"]),
    ],
)
def test_close_values_get_the_digits_that_they_need(values, labels):
    assert [label for _, label in linear_axis("x", values).ticks] == labels


def test_cycles_get_whole_ticks():
    assert [label for _, label in linear_axis("x", [1, 2], whole=True).ticks] == ["1", "2"]
