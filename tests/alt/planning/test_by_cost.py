from itertools import product

import numpy as np
import pytest

from relplan.alt.planning.by_cost import cheapest
from relplan.alt.planning.designs import Designs
from tests.alt.reference import PUMP, costed_pump, simulation_of

GRID = PUMP["stress"] | {"step": 5}


def searched(study, count):
    simulation = simulation_of(study, count)
    return simulation, cheapest(study, simulation, None, lambda: None)


@pytest.mark.slow
@pytest.mark.parametrize("bound", ["pooled", "per_test"])
def test_the_search_agrees_with_enumeration_on_a_small_grid(bound):
    study = costed_pump(
        {"bound": bound}, stress=GRID, rule="free", censor_times=[900, 400], units=20
    )
    simulation, choice = searched(study, 2000)
    tests = [
        Designs(np.array([low, 105.0]), np.array([20 - top, top]), np.array([900.0, 400]))
        for low, top in product(range(45, 110, 5), range(1, 20))
    ]
    costs = simulation.price(tests).total
    assert np.array_equal(choice.test, tests[costs.argmin()])
    assert choice.score == pytest.approx(costs.min())


@pytest.mark.slow
def test_dearer_units_and_hours_give_a_smaller_and_shorter_test():
    vary = {"units": {"min": 4, "max": 60}, "censor_times": {"min": 100, "max": 3000}}
    cheap, dear = (
        searched(costed_pump({"testing": rates}, stress=GRID, vary=vary), 200)[1].test
        for rates in ({"per_unit": 50, "per_hour": 2}, {"per_unit": 2000, "per_hour": 100})
    )
    assert dear.units.sum() < cheap.units.sum() / 2
    assert dear.times.max() < cheap.times.max() / 2


def test_a_level_that_only_adds_cost_is_left_out():
    rates = {"per_batch": 30_000, "batch_exponent": 0.1}
    levels = {"levels": {"min": 2, "max": 3}}
    study = costed_pump({"testing": rates}, stress=GRID, rule="free", units=12, vary=levels)
    assert len(searched(study, 200)[1].test.units) == 2
