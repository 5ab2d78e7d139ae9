import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relplan.alt.planning.space import Grid, spaces_of
from tests.alt.reference import costed_pump, from_use


@settings(max_examples=60)
@given(
    st.sampled_from(["yang", "compromise", "free"]),
    st.integers(1, 4),
    st.integers(1, 60),
    st.integers(16, 90),
    st.sampled_from([None, 300, 1234.5]),
)
def test_every_vector_is_a_test_that_the_study_allows(rule, least, low, span, total):
    vary = {
        "units": {"min": low, "max": low + span},
        "censor_times": {"min": 55, "max": 999, "total": total},
        "levels": {"min": 2, "max": 4} if rule == "free" else None,
    }
    study = costed_pump(rule=rule, min_units=least, vary=vary)
    for space in spaces_of(study, low, low + span):
        genes = np.random.default_rng(0).integers(space.highest + 1, size=(50, len(space.highest)))
        stress, units, times = space.decode(np.vstack([genes, 0 * space.highest, space.highest]))
        sizes = units.sum(axis=1)
        assert (np.diff(stress, prepend=45) >= -1e-9).all() and (stress[:, -1] == 105).all()
        assert units.min() >= least and low <= sizes.min() and sizes.max() == low + span
        assert times.min() >= 55 and times.max() <= 999
        assert times.sum(axis=1).max() <= (total or np.inf) + 1e-9
        if rule != "free":
            assert from_use(stress[:, 1]) == pytest.approx(from_use(stress[:, ::2]).mean(axis=1))
            share = np.maximum(np.round(sizes / 5), least)
            assert (units[:, 1] == (units[:, 2] // 2 if rule == "yang" else share)).all()


def test_a_grid_holds_its_ends_and_the_round_values_between():
    grid = Grid(43, 61, 5)
    assert list(grid.at(np.arange(grid.last + 1))) == [43, 45, 50, 55, 60, 61]
    assert Grid.of_round_steps(45, 105, at_least=25).step == 2
