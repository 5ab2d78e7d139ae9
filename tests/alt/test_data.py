import pytest

from relplan.alt import LifeData, Reading
from relplan.alt.data import readings_in_force


def in_force(*entries):
    names = ("unit", "status", "time", "count", "temperature_c")
    readings = [dict(zip(names, entry, strict=False)) for entry in entries]
    kept, warnings = readings_in_force(LifeData(readings=readings))
    return [(each.status, each.time, each.count) for each in kept], warnings


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        ([("a", "censored", 100), ("a", "censored", 200)], [("censored", 200, 1)]),
        ([("a", "censored", 200), ("a", "censored", 100)], [("censored", 200, 1)]),
        ([("a", "censored", 100), ("a", "failed", 150)], [("failed", 150, 1)]),
        ([("a", "failed", 150), ("a", "censored", 100)], [("failed", 150, 1)]),
        ([("a", "failed", 150), ("a", "failed", 150)], [("failed", 150, 1)]),
        ([(None, "censored", 100), (None, "censored", 100)], [("censored", 100, 1)] * 2),
        (
            [("rack", "censored", 100, 5), ("rack", "failed", 150, 2)],
            [("failed", 150, 2), ("censored", 100, 3)],
        ),
        (
            [("rack", "censored", 100, 5), ("rack", "failed", 150), ("rack", "censored", 200, 4)],
            [("failed", 150, 1), ("censored", 200, 4)],
        ),
        ([("rack", "censored", 100, 5), ("rack", "failed", 150, 5)], [("failed", 150, 5)]),
    ],
)
def test_each_unit_counts_once_in_its_latest_state(entries, expected):
    assert in_force(*entries) == (expected, [])


@pytest.mark.parametrize(("later", "time"), [(("failed", 170), 170), (("censored", 300), 150)])
def test_a_reading_after_a_failure_draws_a_warning(later, time):
    kept, warnings = in_force(("a", "failed", 150), ("a", *later))
    assert kept == [("failed", time, 1)]
    assert "after they failed (a)" in warnings[0]


def test_one_name_at_two_stresses_is_two_units_with_a_warning():
    kept, warnings = in_force(("a", "censored", 9, 1, 80), ("a", "failed", 12, 1, 99))
    assert kept == [("censored", 9, 1), ("failed", 12, 1)]
    assert "several stresses (a)" in warnings[0]


def test_a_reversed_interval_is_refused():
    with pytest.raises(ValueError, match="time_lower 9 is not below time 5"):
        Reading(time=5, time_lower=9, status="interval")
