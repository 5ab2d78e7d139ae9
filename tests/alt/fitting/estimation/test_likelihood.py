import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from relplan.alt import FitSettings, LifeData
from relplan.alt.fitting.sample import lay_out
from tests.alt.reference import TRUTH, pump_loglik, rows, simulate

SETTINGS = FitSettings(temperature="arrhenius", use_temperature_c=45)
offsets = st.tuples(st.floats(-0.3, 1), st.floats(-0.1, 0.03), st.floats(-0.1, 1))


@settings(max_examples=30)
@given(st.sampled_from(["weibull", "lognormal"]), st.integers(0, 1000), offsets)
def test_value_and_derivatives_match_scipy_for_every_kind_of_censoring(distribution, seed, offset):
    data = LifeData(readings=simulate(seed).readings + simulate(seed + 1, inspections=3).readings)
    sample = lay_out(data.readings, SETTINGS)
    likelihood, theta = sample.likelihood(distribution), TRUTH + offset
    value, gradient, hessian = likelihood(theta)

    assert value + sample.log_jacobian == pytest.approx(pump_loglik(data, distribution, theta))
    slopes = optimize.approx_fprime(theta, lambda x: pump_loglik(data, distribution, x), 1e-8)
    assert gradient == pytest.approx(slopes, rel=1e-4, abs=1e-3)
    bends = optimize.approx_fprime(theta, lambda x: likelihood(x)[1], 1e-8)
    assert hessian == pytest.approx(bends, rel=1e-4, abs=1e-3)


@pytest.mark.parametrize(("lower", "upper"), [(1e-40, 2e-40), (1e6, 2e6)])
def test_an_interval_far_in_a_tail_keeps_its_digits(lower, upper):
    data = rows((45, "interval", upper, 1, lower))
    value = lay_out(data.readings, SETTINGS).likelihood("weibull")(np.zeros(3))[0]
    assert value == pytest.approx(-lower + np.log(-np.expm1(lower - upper)))
