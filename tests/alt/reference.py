"""Slow, obvious twins of the engine's numerics, and the studies that the tests share."""

import numpy as np
from scipy import optimize, stats

from relplan.alt import LifeData, Reading, Study
from relplan.alt.belief import belief_of
from relplan.alt.distributions import noise_of
from relplan.alt.planning.costs import Costs
from relplan.alt.planning.simulation import Simulation

PUMP = {
    "distribution": "weibull",
    "stress": {"relation": "arrhenius", "use": 45, "max": 105},
    "model": {"scale_at_use": 16000, "slope": 0.72, "sigma": 0.666667},
    "units": 50,
    "censor_times": [1080, 600, 380],
    "rule": "yang",
    "criterion": {"kind": "variance", "quantile": "mean"},
}
PRIOR_SD = {"log_scale_at_use": 0.5, "slope": 0.1, "log_sigma": 0.2}
COSTS = {
    "kind": "cost",
    "simulations": 1000,
    "operation_time": 2000,
    "target_probability": 0.05,
    "risk": 0.1,
    "testing": {
        "fixed": 5000,
        "per_unit": 200,
        "per_hour": 10,
        "per_batch": 500,
        "batch_size": 12,
        "batch_exponent": 1.2,
    },
    "operation": {"population": 1_500_000, "brand": 2_000_000, "brand_exponent": 1.5},
}
TRUTH = np.array([np.log(16000), 0.72, np.log(0.666667)])


def pump(**changes):
    return Study(**{**PUMP, **changes})


def costed_pump(criterion=(), **changes):
    return pump(**{"prior_sd": PRIOR_SD, "criterion": COSTS | dict(criterion), **changes})


def simulation_of(study, count, fit=None):
    costs = Costs(study.criterion, noise_of(study.distribution))
    return Simulation(study.stress, costs, belief_of(study, fit), (0,), count)


def from_use(temperature_c):
    """The Arrhenius covariate, less that of the pump's use temperature."""
    return 11604.518 * (1 / (np.asarray(temperature_c) + 273.15) - 1 / 318.15)


def life(distribution, log_scale, sigma):
    if distribution == "lognormal":
        return stats.lognorm(sigma, scale=np.exp(log_scale))
    return stats.weibull_min(1 / sigma, scale=np.exp(log_scale))


def loglik(data, distribution, log_scales, sigma):
    """From SciPy's own densities, on the time scale."""
    family = stats.lognorm if distribution == "lognormal" else stats.weibull_min
    law = (sigma if distribution == "lognormal" else 1 / sigma, 0, np.exp(log_scales))
    time, lower, count, status = (
        np.array([getattr(reading, name) for reading in data.readings])
        for name in ("time", "time_lower", "count", "status")
    )
    with np.errstate(all="ignore"):
        terms = np.where(status == "failed", family.logpdf(time, *law), family.logsf(time, *law))
        if (between := status == "interval").any():
            early = family.cdf(time, *law) - family.cdf(lower, *law)
            late = family.sf(lower, *law) - family.sf(time, *law)
            terms[between] = np.log(np.where(family.cdf(lower, *law) < 0.5, early, late))[between]
    return np.nan_to_num(count @ terms, nan=-np.inf)


def pump_loglik(data, distribution, theta):
    steps = from_use([reading.temperature_c for reading in data.readings])
    return loglik(data, distribution, theta[0] + theta[1] * steps, np.exp(theta[2]))


def climb(function, start, bounds=None):
    """A maximum and its value, found without derivatives."""
    options = {"xatol": 1e-6, "fatol": 1e-9, "maxfev": 4000}
    found = optimize.minimize(
        lambda x: -function(x), start, method="Nelder-Mead", bounds=bounds, options=options
    )
    return found.x, -found.fun


def hessian(function, x, step=1e-4):
    axes = step * np.eye(len(x))
    return np.array(
        [
            [
                function(x + a + b)
                - function(x + a - b)
                - function(x - a + b)
                + function(x - a - b)
                for b in axes
            ]
            for a in axes
        ]
    ) / (4 * step**2)


def simulate(seed, distribution="weibull", units=(20, 10, 10), inspections=0, sigmas=None):
    """The pump on test at 80, 92 and 105 °C; with inspections, failures are known by interval."""
    generator, readings = np.random.default_rng(seed), []
    sigmas = sigmas or [1.0 if distribution == "exponential" else 0.666667] * 3
    for stress, size, end, sigma in zip(
        (80, 92, 105), units, (1500, 900, 500), sigmas, strict=True
    ):
        if distribution == "lognormal":
            noise = generator.standard_normal(size)
        else:
            noise = -generator.gumbel(size=size)
        times = np.exp(TRUTH[0] + TRUTH[1] * from_use(stress) + sigma * noise)
        if survivors := (times > end).sum():
            seen = {"time": end, "status": "censored", "count": survivors}
            readings.append(Reading(temperature_c=stress, **seen))
        for time in times[times <= end]:
            seen = {"time": time, "status": "failed"}
            if inspections:
                lower = time // (end / inspections) * end / inspections
                seen = {
                    "time_lower": lower,
                    "time": lower + end / inspections,
                    "status": "interval",
                }
            readings.append(Reading(temperature_c=stress, **seen))
    return LifeData(readings=readings)


def rows(*entries):
    """Data from (temperature, status, time[, count[, time_lower]])."""
    names = ("temperature_c", "status", "time", "count", "time_lower")
    return LifeData(readings=[dict(zip(names, entry, strict=False)) for entry in entries])
