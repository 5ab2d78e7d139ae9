"""The special models under every distribution and kind of censoring, against obvious twins."""

import re

import numpy as np
import pytest
from scipy import optimize, special, stats

from relplan import InputError, NoAnswerError
from relplan.alt import FitSettings, LifeData, Reading, fit
from tests.alt.reference import climb, hessian, life

DISTRIBUTIONS = ["weibull", "lognormal", "exponential"]
BRIEF = {"b_lives": [10]}
STEPS = {"slow": ([0, 300, 500], [16, 20, 24]), "fast": ([0, 50, 100], [20, 24, 28])}
PROFILES = {
    name: [
        {"start": start, "end": end, "voltage": volts}
        for start, end, volts in zip(starts, [*starts[1:], None], voltages, strict=True)
    ]
    for name, (starts, voltages) in STEPS.items()
}


def observed(lives, end, **more):
    """Every other failure is known only to lie between two of ten inspections."""
    gap = end / 10
    for number, time in enumerate(lives[lives <= end]):
        if number % 2:
            lower = time // gap * gap
            yield Reading(time=lower + gap, time_lower=lower, status="interval", **more)
        else:
            yield Reading(time=time, status="failed", **more)
    if survivors := (lives > end).sum():
        yield Reading(time=end, status="censored", count=survivors, **more)


def loglik_from(readings, failed_by):
    """From the distribution function alone, with the density as its slope."""
    time, lower, count, status = (
        np.array([getattr(each, name) for each in readings])
        for name in ("time", "time_lower", "count", "status")
    )
    with np.errstate(all="ignore"):
        density = (failed_by(time * (1 + 1e-5)) - failed_by(time * (1 - 1e-5))) / (2e-5 * time)
        chance = np.where(status == "interval", failed_by(time) - failed_by(lower), density)
        chance = np.where(status == "censored", 1 - failed_by(time), chance)
        return np.nan_to_num(count @ np.log(chance), nan=-np.inf)


def standard_cdf(distribution, exposure, log_sigma):
    z = np.log(exposure) * np.exp(-log_sigma)
    return special.ndtr(z) if distribution == "lognormal" else -np.expm1(-np.exp(z))


def exposure(profile, times, log_scale, slope):
    starts, volts = map(np.array, STEPS[profile])
    spent = np.clip(times[:, None] - starts, 0, np.diff([*starts, np.inf]))
    return spent @ np.exp(-log_scale - slope * np.log(volts / 12))


def agrees_with_twin(fitted, twin, start, name, index):
    """The same maximum, and the same standard error for one parameter."""
    peak, value = climb(twin, start[:-1] if fitted.distribution == "exponential" else start)
    assert fitted.loglik == pytest.approx(value, abs=1e-5)
    error = np.sqrt(np.linalg.inv(-hessian(twin, peak, 2e-3))[index, index])
    assert fitted.parameters[name].estimate == pytest.approx(peak[index], rel=1e-3)
    assert fitted.parameters[name].standard_error == pytest.approx(error, rel=5e-3)
    return peak


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_step_stress_is_the_maximum_of_cumulative_exposure(distribution):
    random, grid, groups = np.random.default_rng(1), np.linspace(0, 5000, 5001), {}
    for name, end in (("slow", 520), ("fast", 170)):
        lives = np.interp(random.weibull(2, 24), exposure(name, grid, 8, -5), grid)
        groups[name] = list(observed(lives, end, profile=name))

    def twin(x):
        def failed_by(name):
            return lambda t: standard_cdf(distribution, exposure(name, t, *x[:2]), sum(x[2:]))

        return sum(loglik_from(rows, failed_by(name)) for name, rows in groups.items())

    settings = FitSettings(
        distribution=distribution, voltage="power", use_voltage=12, profiles=PROFILES
    )
    fitted = fit(LifeData(readings=groups["slow"] + groups["fast"]), settings)
    agrees_with_twin(fitted, twin, [8, -5, -0.5], "ln_voltage", 1)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_a_subpopulation_leaves_the_target_after_the_shortest_burn_in(distribution):
    random = np.random.default_rng(2)
    lives = np.append(30 * random.weibull(0.8, 30), np.full(1970, np.inf))
    readings = list(observed(lives, 400))

    def twin(x):
        return loglik_from(
            readings,
            lambda t: (
                special.expit(x[1]) * standard_cdf(distribution, t / np.exp(x[0]), sum(x[2:]))
            ),
        )

    settings = FitSettings(
        distribution=distribution, subpopulation=True, burn_in={"times": [48], "target_ppm": [500]}
    )
    fitted = fit(LifeData(readings=readings), settings)
    peak = agrees_with_twin(fitted, twin, [3, -4, 0.2], "intercept", 0)
    share, defective = special.expit(peak[1]), life(distribution, peak[0], np.exp(sum(peak[2:])))

    def ppm_left(time):
        return 1e6 * share * defective.sf(time) / (1 - share * defective.cdf(time))

    assert fitted.subpopulation.ppm_left[0].estimate == pytest.approx(ppm_left(48), rel=1e-3)
    assert ppm_left(fitted.subpopulation.burn_in_needed[0].estimate) == pytest.approx(500, rel=1e-3)


def test_a_subpopulation_is_refused_where_all_units_failed():
    readings = [Reading(time=time, status="failed") for time in (3, 8, 11, 20, 34, 50)]
    with pytest.raises(NoAnswerError, match="only a share of the units"):
        fit(LifeData(readings=readings), FitSettings(subpopulation=True))


def two_modes():
    random = np.random.default_rng(3)
    early, worn = 900 * random.weibull(0.8, 40), 350 * random.weibull(4, 40)
    return [
        *observed(early[early < worn], 400, mode="early"),
        *observed(worn[worn <= early], 400, mode="worn"),
    ]


def test_the_whole_survives_only_if_each_mode_does():
    own = {"early": "exponential", "worn": "lognormal"}
    settings = FitSettings(by_mode=True, mode_distributions=own, estimates=BRIEF | {"times": [200]})
    fitted = fit(LifeData(readings=two_modes()), settings)
    assert {name: each.distribution for name, each in fitted.modes.items()} == own
    lives = [
        life(m.distribution, m.coefficients["intercept"], m.sigma) for m in fitted.modes.values()
    ]

    def failed_by(time):
        return 1 - lives[0].sf(time) * lives[1].sf(time)

    assert fitted.at_use.failure_probabilities[0].estimate == pytest.approx(failed_by(200))
    assert failed_by(fitted.at_use.b_lives[0].estimate) == pytest.approx(0.1)


def test_a_mode_that_cannot_be_fitted_is_named_and_can_be_left_out():
    data = LifeData(readings=[*two_modes(), Reading(time=500, status="failed", mode="rare")])
    with pytest.raises(NoAnswerError, match=r"'rare' has 1 failure.*--without-mode"):
        fit(data, FitSettings(by_mode=True))
    fitted = fit(data, FitSettings(by_mode=True, without_modes=["rare"], estimates=BRIEF))
    assert list(fitted.modes) == ["early", "worn"]
    assert "leaves out rare" in fitted.warnings[0]


def measured(slopes):
    return [
        Reading(unit=f"u{number}", time=time, value=2 + slope * time, status="measured")
        for number, slope in enumerate(slopes)
        for time in (0, 50, 100)
    ]


def test_a_path_that_leads_away_survives_and_an_earlier_failure_counts():
    broken = Reading(unit="u0", time=120, status="failed")
    data = LifeData(readings=[*measured([0.01, 0.02, 0.04, 0.05, -0.01]), broken])
    fitted = fit(data, FitSettings(threshold=10, distribution="exponential"))
    times = fitted.degradation.pseudo_failure_times
    assert list(times.values()) == pytest.approx([800, 400, 200, 160, None])
    assert fitted.at_use.mean_life.estimate == pytest.approx((120 + 400 + 200 + 160 + 100) / 4)
    assert "don't lead to the threshold" in fitted.warnings[0]


@pytest.mark.parametrize("path", ["linear", "proportional"])
def test_noise_is_blamed_for_its_share_of_the_scatter(path):
    random, times = np.random.default_rng(4), np.arange(0, 101, 10)

    def fitted(spread, noise):
        readings = [
            Reading(unit=str(unit), time=time, status="measured", value=value)
            for unit, slope in enumerate(0.05 * random.lognormal(0, spread, 200))
            for time, value in zip(times, slope * times + random.normal(0, noise, 11), strict=True)
        ]
        settings = FitSettings(threshold=10, path=path, distribution="lognormal", estimates=BRIEF)
        return fit(LifeData(readings=readings), settings)

    noise_alone = fitted(0, 0.3).sigma
    half = re.search(r"explains about (\d+)%", " ".join(fitted(noise_alone, 0.3).warnings))
    assert int(half[1]) == pytest.approx(50, abs=12)
    assert "Noise" not in " ".join(fitted(4 * noise_alone, 0.3).warnings)


def test_a_threshold_that_no_path_leads_to_is_refused():
    with pytest.raises(NoAnswerError, match="no unit's path leads"):
        fit(LifeData(readings=measured([0.01, 0.02])), FitSettings(threshold=1))


def test_a_time_beyond_the_last_step_is_refused():
    steps = {"a": [{"start": 0, "end": 10, "voltage": 5}, {"start": 10, "end": 20, "voltage": 9}]}
    data = LifeData(readings=[Reading(time=25, status="failed")])
    with pytest.raises(InputError, match="after the end of profile a"):
        fit(data, FitSettings(voltage="power", profiles=steps))


def test_a_constant_that_the_data_cannot_identify_is_fixed_or_given_a_prior():
    data = LifeData(
        readings=[
            Reading(time=time * factor, status="failed", temperature_c=heat, humidity_pct=85)
            for heat, factor in ((85, 5), (110, 1))
            for time in (60, 100, 130)
        ]
    )
    with pytest.raises(NoAnswerError, match="--fix n=VALUE"):
        fit(data, FitSettings(model="peck"))

    def b10(humidity, **known):
        use = {"temperature_c": 40, "humidity_pct": humidity}
        settings = FitSettings(model="peck", use=use, estimates=BRIEF, **known)
        return fit(data, settings).at_use.b_lives[0]

    damp, dry = b10(85, fix={"n": 2.7}), b10(50, fix={"n": 2.7})
    assert dry.estimate == pytest.approx(damp.estimate * (85 / 50) ** 2.7)
    doubted = b10(50, prior={"n": {"distribution": "normal", "mean": 2.7, "sd": 0.5}})
    assert doubted.estimate == pytest.approx(dry.estimate)
    added = (doubted.standard_error**2 - dry.standard_error**2) / dry.estimate**2
    assert added == pytest.approx((0.5 * np.log(85 / 50)) ** 2, rel=1e-4)


def test_with_no_failures_a_lognormal_bound_passes_one_time_in_ten():
    groups = (1000, 77), (2000, 20)
    data = LifeData(readings=[Reading(time=t, status="censored", count=n) for t, n in groups])
    bound = fit(data, FitSettings(distribution="lognormal", fix={"sigma": 0.7})).zero_failures

    def passing(scale):
        return np.prod([stats.lognorm.sf(t, 0.7, scale=scale) ** n for t, n in groups])

    least = optimize.brentq(lambda scale: passing(scale) - 0.1, 1e3, 1e5)
    assert bound.weibayes.scale_lower == pytest.approx(least)
