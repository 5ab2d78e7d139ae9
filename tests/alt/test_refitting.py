import numpy as np
import pytest

from relplan.alt import LifeData, StudyFit, plan, refit
from tests.alt.reference import PRIOR_SD, TRUTH, life, pump, simulate


@pytest.mark.parametrize("data", [None, LifeData()])
def test_without_data_the_prior_is_what_is_known(data):
    known = refit(pump(prior_sd=PRIOR_SD), data)
    assert (known.status, known.fit) == ("no_data", None)
    assert "No life data yet" in known.summary()
    slope, intercept = known.parameters["slope"], known.parameters["intercept"]
    assert (slope.estimate, slope.standard_error) == pytest.approx((0.72, 0.1))
    assert intercept.standard_error == pytest.approx(np.hypot(0.5, 0.1 * 11604.518 / 318.15))


def test_too_little_data_and_no_prior_give_a_reason_and_no_numbers():
    known = refit(pump(), simulate(0, units=(0, 0, 10)))
    assert (known.status, known.fit, known.life, known.parameters) == (
        "unidentified",
        None,
        None,
        {},
    )
    assert "one stress level only" in known.warnings[0]
    assert plan(pump(), known.fit).basis == "planning_values"


def test_the_parameters_are_those_of_the_fit():
    known = refit(pump(prior_sd=PRIOR_SD), simulate(1))
    assert StudyFit.model_validate_json(known.to_json()) == known
    for name, estimate in known.fit.parameters.items():
        assert dict(known.parameters[name]) == pytest.approx(
            {"estimate": estimate.estimate, "standard_error": estimate.standard_error}, rel=1e-6
        )


def test_a_certain_prior_gives_the_moments_of_the_distribution_itself():
    found = refit(pump(prior_sd=dict.fromkeys(PRIOR_SD, 1e-6)), None).life
    law = life("weibull", TRUTH[0], np.exp(TRUTH[2]))
    assert (found.mean, found.standard_deviation) == pytest.approx((law.mean(), law.std()))


def test_an_uncertain_scale_widens_lognormal_life_exactly():
    study = pump(distribution="lognormal", prior_sd=PRIOR_SD)
    found, law = refit(study, None).life, life("lognormal", TRUTH[0], np.hypot(0.666667, 0.5))
    assert found.distribution == "lognormal"
    assert (found.mean, found.standard_deviation) == pytest.approx((law.mean(), law.std()))
