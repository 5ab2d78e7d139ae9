from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from relplan.alt import LifeTestPlan, plan, refit
from tests.alt.reference import PRIOR_SD, PUMP, costed_pump, pump, simulate

PAPER = {"stress": [74, 89, 105], "units": [34, 5, 11]}


def as_given(found):
    return {
        "stress": [level.stress for level in found.levels],
        "units": [level.units for level in found.levels],
    }


@pytest.fixture(scope="module")
def costed():
    study = costed_pump({"simulations": 3000}, compare=[PAPER])
    return study, plan(study)


@pytest.mark.slow
def test_the_cheapest_plan_beats_the_most_precise_one_on_fresh_simulations(costed):
    _, found = costed
    paper = found.compared[0]
    assert 60 <= found.levels[0].stress <= 70
    assert found.cost == pytest.approx(found.testing_cost + found.operation_cost)
    assert paper.cost_difference == pytest.approx(paper.cost - found.cost, abs=0.01)
    assert paper.cost_difference > 2 * paper.cost_difference_standard_error > 0
    assert paper.standard_error < found.standard_error
    assert found.cost in [point.cost for point in found.stress_curve]
    assert found.cost_without_test > found.cost
    assert not found.warnings
    assert LifeTestPlan.model_validate_json(found.to_json()) == found


def test_a_shorter_life_than_planned_costs_more(costed):
    _, found = costed
    shorter, longer = found.sensitivity[:2]
    assert (shorter.parameter, shorter.shift) == ("log_scale_at_use", -1)
    assert shorter.cost > found.cost > longer.cost


@pytest.mark.slow
def test_workers_do_not_change_the_bytes(costed):
    study, found = costed
    steps = []
    with ThreadPoolExecutor(3) as pool:
        again = plan(study, executor=pool, progress=lambda *step: steps.append(step))
    assert again.to_json() == found.to_json()
    assert steps == [(done, 5) for done in range(1, 6)]


def test_the_loss_is_against_the_plan_made_for_the_true_values():
    found = plan(pump(prior_sd=PRIOR_SD))
    assert found.standard_error == plan(pump()).standard_error
    assert found.combined_standard_error < found.standard_error
    assert len(found.sensitivity) == 6
    steeper = found.sensitivity[3]
    truth = plan(pump(model=PUMP["model"] | {"slope": 0.82}, compare=[as_given(found)]))
    assert (steeper.parameter, steeper.shift) == ("slope", 1)
    assert steeper.standard_error == pytest.approx(truth.compared[0].standard_error)
    assert steeper.loss == pytest.approx(
        steeper.standard_error / truth.standard_error - 1, abs=1e-5
    )
    assert steeper.loss > 0
    assert plan(pump()).sensitivity == ()


def test_the_next_test_fills_the_gap_that_the_data_leave():
    study = pump(prior_sd=PRIOR_SD, rule="free", censor_times=[1080, 380])
    fit = refit(study, simulate(0, units=(0, 0, 200))).fit
    first, second = plan(study), plan(study, fit)
    assert (first.basis, second.basis) == ("prior", "posterior")
    assert second.planning_values.slope == pytest.approx(fit.coefficients["arrhenius"])
    assert second.levels[1].units == 1 < first.levels[1].units
    assert second.combined_standard_error < np.sqrt(fit.posterior.covariance[0][0])


def test_a_risky_plan_and_a_needless_test_draw_warnings():
    assert "too few to fit" in plan(pump(units=6)).warnings[0]
    assert "hardly check the life-stress" in plan(pump(rule="free")).warnings[0]
    needless = plan(costed_pump({"target_probability": 0.9, "simulations": 50}))
    assert any("no test at all is cheaper" in warning for warning in needless.warnings)
