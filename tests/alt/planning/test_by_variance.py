import json
from itertools import combinations_with_replacement, product

import numpy as np
import pytest

from relplan import NoAnswerError
from relplan.alt import plan
from relplan.alt.planning.designs import Designs
from relplan.alt.planning.precision import Precision
from relplan.inputs.life import read_life_study
from tests.alt.reference import PUMP, TRUTH, pump


@pytest.mark.parametrize("name", ["pump_variance", "adhesive_optimum", "adhesive_compromise"])
def test_reference_plans_are_reproduced(cases, name):
    expected = json.loads((cases / "alt/expected.json").read_text())[name]
    found = plan(read_life_study(cases / f"alt/{name}.yaml"))
    assert [level.units for level in found.levels] == expected["units"]
    assert [level.stress for level in found.levels] == pytest.approx(expected["stress"], abs=0.011)
    assert found.standard_error == pytest.approx(expected["standard_error"], abs=5e-5)


def test_the_published_optimum_for_the_adhesive_bond():
    found = plan(
        pump(
            stress={"relation": "arrhenius", "use": 50, "max": 120},
            model={"scale_at_use": 11543.05, "slope": 0.726443, "sigma": 0.6},
            units=300,
            censor_times=[183, 183],
            rule="free",
            criterion={"kind": "variance", "quantile": 0.1},
        )
    )
    assert [(round(level.stress), level.units) for level in found.levels] == [(95, 212), (120, 88)]
    least = min(found.stress_curve, key=lambda point: point.standard_error)
    assert (least.stress, least.standard_error) == (found.levels[0].stress, found.standard_error)
    errors = {point.units: point.standard_error for point in found.units_curve}
    assert errors[600] == pytest.approx(found.standard_error / np.sqrt(2))


@pytest.mark.parametrize("seed", range(6))
def test_the_search_agrees_with_enumeration(seed):
    generator = np.random.default_rng(seed)
    times = generator.uniform(100, 2000, 3)
    study = pump(
        distribution=["weibull", "lognormal"][seed % 2],
        stress=PUMP["stress"] | {"step": 5},
        units=14,
        min_units=2,
        rule="free",
        censor_times=times,
        seed=seed,
    )
    stresses = [(*pair, 105) for pair in combinations_with_replacement(range(45, 110, 5), 2)]
    splits = [split for split in product(range(2, 11), repeat=3) if sum(split) == 14]
    stress, units = map(np.array, zip(*product(stresses, splits), strict=True))
    least = Precision(study, TRUTH).variance(Designs(stress, units, times)).min()
    assert plan(study).standard_error == pytest.approx(np.sqrt(least))


@pytest.mark.parametrize("rule", ["yang", "compromise", "free"])
def test_a_target_gets_the_fewest_units_that_reach_it(rule):
    found = plan(pump(rule=rule, criterion=PUMP["criterion"] | {"target_standard_error": 0.3}))
    assert found.standard_error <= 0.3 < plan(pump(rule=rule, units=found.units - 1)).standard_error


def test_a_target_out_of_reach_says_what_can_be_had():
    criterion = PUMP["criterion"] | {"target_standard_error": 0.3}
    with pytest.raises(NoAnswerError, match=r"Even 50 units give a standard error of 0\.493"):
        plan(pump(criterion=criterion, vary={"units": {"min": 10, "max": 50}}))


def test_each_freedom_improves_the_plan_within_its_limits():
    times = {"censor_times": {"min": 100, "max": 2000, "total": 2060}}
    timed = plan(pump(vary=times))
    levelled = plan(pump(rule="free", vary=times | {"levels": {"min": 2, "max": 3}}))
    assert levelled.standard_error < timed.standard_error < plan(pump()).standard_error
    assert sum(level.censor_time for level in timed.levels) <= 2060
    assert len(levelled.levels) == 2


def test_without_a_total_the_longest_time_is_the_most_precise():
    found = plan(pump(vary={"censor_times": {"min": 100, "max": 2000}}))
    assert found.levels == plan(pump(censor_times=[2000] * 3)).levels


def test_a_part_that_cannot_be_made_to_fail_gets_no_plan():
    with pytest.raises(NoAnswerError, match="are in one unit"):
        plan(pump(model=PUMP["model"] | {"scale_at_use": 1e15}))
