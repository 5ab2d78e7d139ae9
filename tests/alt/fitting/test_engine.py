import json

import numpy as np
import pytest
from scipy import stats

from relplan.alt import Fit, FitSettings, LifeData, Reading, fit
from relplan.inputs.life import read_life_data
from tests.alt.reference import TRUTH, climb, hessian, loglik, pump_loglik, rows, simulate

DATA_SETS = [
    "device_a",
    "class_b_motors",
    "insulating_fluid",
    "mylar",
    "mylar_all",
    "glass_capacitor",
    "ic_device",
    "tantalum",
]


def fit_pump(data, distribution="weibull", **more):
    model = {"distribution": distribution, "temperature": "arrhenius", "use_temperature_c": 45}
    return fit(data, FitSettings(**model, **more))


@pytest.mark.slow
@pytest.mark.parametrize("name", DATA_SETS)
def test_published_data_agree_with_survreg_in_any_units(outside_cases, name):
    case = json.loads((outside_cases / "alt/data/expected.json").read_text())[name]
    data, _ = read_life_data(outside_cases / f"alt/data/{name}.csv")
    rescaled = LifeData(
        readings=[
            each.model_copy(
                update={
                    "time": each.time * 3600,
                    "time_lower": each.time_lower * 3600,
                    "voltage": each.voltage and each.voltage / 1000,
                }
            )
            for each in data.readings
        ]
    )
    exact = sum(each.count for each in data.readings if each.status == "failed")
    assert len(case["fits"]) == 2
    for distribution, expected in case["fits"].items():
        settings = FitSettings(
            distribution=distribution,
            temperature="arrhenius" if "arrhenius" in case["covariates"] else None,
            voltage="power" if "ln_voltage" in case["covariates"] else None,
        )
        found = fit(data, settings)
        assert (found.units, found.failures) == (case["units"], case["failures"])
        assert found.loglik == pytest.approx(expected["loglik"], abs=1e-6)
        for key in ("sigma", "coefficients", "standard_errors"):
            assert getattr(found, key) == pytest.approx(expected[key], rel=1e-6)
        in_seconds = fit(rescaled, settings).loglik + exact * np.log(3600)
        assert in_seconds == pytest.approx(expected["loglik"], abs=1e-6)


def test_exponential_life_at_two_levels_has_a_closed_form():
    data = rows(
        (45, "failed", 900),
        (45, "failed", 2100),
        (45, "censored", 3000, 4),
        (85, "failed", 100, 3),
        (85, "censored", 300),
    )
    found = fit_pump(data, "exponential", estimates={"times": [1000], "b_lives": [10]})
    use, half_width = found.at_use, stats.norm.ppf(0.95) / np.sqrt(2)

    assert found.sigma == 1
    assert "sigma" not in found.standard_errors
    assert use.mean_life.estimate == pytest.approx(15000 / 2)
    assert use.mean_life.wald == pytest.approx(7500 * np.exp([-half_width, half_width]))
    assert use.b_lives[0].estimate == pytest.approx(-7500 * np.log(0.9))
    assert use.failure_probabilities[0].estimate == pytest.approx(1 - np.exp(-1000 / 7500))
    assert [each.estimate for each in use.acceleration_factors] == pytest.approx([1, 7500 / 200])
    assert found.loglik == pytest.approx(-2 * np.log(7500) - 3 * np.log(200) - 5)
    assert found.life_curves[0].observed[1].life == pytest.approx(200 * np.log(2))


def test_eyring_and_exponential_relations_together_reach_the_maximum():
    generator = np.random.default_rng(1)
    celsius, volts = np.tile([[60, 60, 110, 110], [2000, 5000, 2000, 5000]], 8)

    def log_scale(beta, celsius=celsius, volts=volts):
        kelvin = celsius + 273.15
        return beta[0] + beta[1] * 11604.518 / kelvin + beta[2] * volts - np.log(kelvin)

    times = np.exp(log_scale([-3, 0.5, -4e-4]) + 0.5 * generator.standard_normal(32))
    data = LifeData(
        readings=[
            Reading(time=t, status="failed", temperature_c=c, voltage=v)
            for t, c, v in zip(times, celsius, volts, strict=True)
        ]
    )
    relations = {"temperature": "eyring", "voltage": "exponential"}
    use = {"use_temperature_c": 30, "use_voltage": 500}
    found = fit(data, FitSettings(distribution="lognormal", **relations, **use))

    # Complete lognormal data are fitted by least squares.
    design = np.column_stack([np.ones(32), 11604.518 / (celsius + 273.15), volts])
    beta, squares, *_ = np.linalg.lstsq(design, np.log(times * (celsius + 273.15)))
    sigma = np.sqrt(squares[0] / 32)
    assert list(found.coefficients) == ["intercept", "arrhenius", "voltage"]
    assert list(found.coefficients.values()) == pytest.approx(beta)
    assert found.loglik == pytest.approx(loglik(data, "lognormal", log_scale(beta), sigma))
    at_use = log_scale(beta, 30, 500)
    assert found.at_use.mean_life.estimate == pytest.approx(np.exp(at_use + sigma**2 / 2))
    factor = found.at_use.acceleration_factors[-1].estimate
    assert factor == pytest.approx(np.exp(at_use - log_scale(beta, 110, 5000)))
    assert found.life_curves[0].points[-1].life == pytest.approx(np.exp(log_scale(beta, 110, 500)))


PRIORS = {
    "normal": (
        {
            "log_scale_at_use": {"distribution": "normal", "mean": 9, "sd": 0.5},
            "slope": {"distribution": "normal", "mean": 0.6, "sd": 0.1},
            "log_sigma": {"distribution": "normal", "mean": -0.2, "sd": 0.2},
        },
        lambda x: stats.norm.logpdf(x, [9, 0.6, -0.2], [0.5, 0.1, 0.2]).sum(),
    ),
    "lognormal": (
        {
            "scale_at_use": {"distribution": "lognormal", "median": 9000, "log_sd": 0.5},
            "slope": {"distribution": "lognormal", "median": 0.6, "log_sd": 0.2},
        },
        lambda x: (
            stats.norm.logpdf(x[0], np.log(9000), 0.5) + stats.lognorm.logpdf(x[1], 0.2, scale=0.6)
        ),
    ),
    "gamma": (
        {
            "arrhenius": {"distribution": "gamma", "mean": 0.6, "sd": 0.2},
            "shape": {"distribution": "gamma", "mean": 2, "sd": 0.5},
        },
        lambda x: (
            stats.gamma.logpdf(x[1], 9, scale=0.6 / 9)
            + stats.loggamma.logpdf(-x[2], 16, loc=np.log(2 / 16))
        ),
    ),
}


@pytest.mark.parametrize("family", PRIORS)
def test_posterior_mode_and_covariance_match_a_direct_search(family):
    prior, log_prior = PRIORS[family]
    data = simulate(3, units=(8, 4, 4))
    found = fit_pump(data, prior=prior)

    def log_posterior(theta):
        return pump_loglik(data, "weibull", theta) + log_prior(theta)

    mode, _ = climb(log_posterior, TRUTH)
    assert found.method == "posterior_mode"
    assert found.posterior.mode == pytest.approx(mode, abs=1e-4)
    covariance = np.linalg.inv(-hessian(log_posterior, mode))
    assert np.array(found.posterior.covariance) == pytest.approx(covariance, rel=2e-3, abs=1e-6)


def test_a_uniform_prior_only_confines_the_estimate():
    data = simulate(3)
    free = fit_pump(data)
    slope = free.coefficients["arrhenius"]
    wide = fit_pump(data, prior={"slope": {"distribution": "uniform", "low": 0, "high": 3}})
    assert wide.coefficients == pytest.approx(free.coefficients, rel=1e-5)

    low, high = slope - 0.2, slope - 0.1
    tight = fit_pump(data, prior={"slope": {"distribution": "uniform", "low": low, "high": high}})
    best = climb(lambda x: pump_loglik(data, "weibull", [x[0], high, x[1]]), TRUTH[[0, 2]])[1]
    assert tight.loglik == pytest.approx(best, abs=1e-6)
    assert tight.parameters["arrhenius"].likelihood_ratio == pytest.approx((low, high))
    assert any("arrhenius lies on a bound" in warning for warning in tight.warnings)


def test_a_positive_prior_on_a_voltage_slope_describes_its_size():
    data = LifeData(readings=[Reading(time=t, status="failed", voltage=30) for t in (5, 9, 20)])
    prior = {"slope": {"distribution": "gamma", "mean": 8, "sd": 2}}
    found = fit(data, FitSettings(voltage="power", use_voltage=10, prior=prior))
    assert found.coefficients["ln_voltage"] == pytest.approx(-(8 - 2**2 / 8))


@pytest.mark.parametrize(
    "prior",
    [
        {"distribution": "normal", "mean": 0.7, "sd": 0.1},
        {"distribution": "uniform", "low": 0.7 - 0.03**0.5, "high": 0.7 + 0.03**0.5},
    ],
)
def test_with_one_level_the_prior_decides_the_whole_slope_and_says_so(prior):
    found = fit_pump(simulate(2, units=(0, 0, 15)), prior={"slope": prior})
    assert found.coefficients["arrhenius"] == pytest.approx(0.7, abs=1e-5)
    assert found.standard_errors["arrhenius"] == pytest.approx(0.1, rel=1e-3)
    assert found.prior_share == {"arrhenius": pytest.approx(1)}
    assert "data alone can't identify" in found.warnings[0]
    assert "100% of arrhenius" in found.warnings[0]


def test_survivors_alone_raise_the_life_that_a_prior_expects():
    found = fit_pump(rows((90, "censored", 800, 10)), prior=PRIORS["normal"][0])
    assert found.failures == 0
    assert found.posterior.mode[0] > 9.3


def test_plenty_of_data_leave_the_prior_little_to_decide():
    found = fit_pump(simulate(4, units=(1500, 700, 700)), prior=PRIORS["normal"][0])
    assert 0 < max(found.prior_share.values()) < 0.1
    assert not any("prior" in warning for warning in found.warnings)
    assert max(len(level.points) for level in found.levels) == 200
    for level in found.levels:
        line = [np.log(point.time) for point in level.line], [point.score for point in level.line]
        middle = level.points[100]
        assert np.interp(np.log(middle.time), *line) == pytest.approx(middle.score, abs=0.15)


def test_a_fit_survives_json():
    found = fit_pump(simulate(5, inspections=4), estimates={"times": [2000]})
    assert Fit.model_validate_json(found.to_json()) == found
