"""What a test with no failures shows, once its acceleration and the shape of life are stated."""

from collections.abc import Iterator

import numpy as np

from relplan.alt.distributions import Array, Noise, noise_of
from relplan.alt.fitting import curves, quantities
from relplan.alt.fitting.result import Fit, FittedLevel, Weibayes, ZeroFailures
from relplan.alt.fitting.sample import Sample
from relplan.alt.fitting.settings import FitSettings, fixed_log_sigma, fixed_values, knows_use
from relplan.alt.stresses import label
from relplan.errors import InputError, NoAnswerError

_CUSTOMARY_CONFIDENCE = 0.6
_FAR_FACTOR = 1000.0
_HOURS = (None, "h", "hr", "hrs", "hour", "hours")


def can_bound(sample: Sample, settings: FitSettings) -> bool:
    """Whether no slope is left to estimate, and no prior says what life to expect."""
    return not (sample.frame.free or sample.frame.mixed or settings.prior)


def bound_life(sample: Sample, settings: FitSettings) -> Fit:
    """The shortest life at use under which all units survive with a chance of 1 - confidence."""
    if not knows_use(settings):
        raise NoAnswerError(
            "There are no failures, so there is only a bound on life, and that needs a stress. "
            "Give the use stress with --use-temperature or --use."
        )
    frame, wanted, log_sigma = sample.frame, settings.estimates, fixed_log_sigma(settings)
    distribution = "exponential" if log_sigma is None else settings.distribution
    noise, sigma = noise_of(distribution), float(np.exp(log_sigma or 0.0))
    log_times = sample.exposure.logarithm(np.zeros(1), sample.earliest)
    if np.abs(log_times).max() > 100:
        raise InputError(
            "The stated constants give an acceleration factor that can't be right. Check "
            "their units: an activation energy is in eV, such as 0.7."
        )
    unit_time = sample.counts @ np.exp(log_times)
    log_scale = _least_log_scale(noise, sigma, log_times, sample.counts, wanted.confidence)
    with np.errstate(over="ignore"):
        lives = np.exp(log_scale + sigma * noise.quantile(np.divide(wanted.b_lives, 100)))
        survival = np.exp(noise.log_survival((np.log(wanted.times) - log_scale) / sigma))
    found = ZeroFailures(
        label=label(frame.reference),
        acceleration={label(level): np.exp(-frame.shift(level)) for level in sample.levels[:100]},
        unit_time_at_use=unit_time,
        fit_upper={
            f"{confidence:g}": -1e9 * np.log1p(-confidence) / unit_time
            for confidence in sorted({_CUSTOMARY_CONFIDENCE, wanted.confidence})
        },
        mtbf_lower=-unit_time / np.log1p(-wanted.confidence),
        weibayes=Weibayes(
            shape=None if distribution == "lognormal" else 1 / sigma,
            scale_lower=np.exp(min(log_scale, 600)),
            b_lives_lower={f"{p:g}": life for p, life in zip(wanted.b_lives, lives, strict=True)},
            reliability_lower={f"{t:.12g}": r for t, r in zip(wanted.times, survival, strict=True)},
        ),
    )
    fixed = fixed_values(settings)
    return Fit(
        distribution=distribution,
        relations=settings.relations,
        time_unit=settings.time_unit,
        method="zero_failure_bound",
        units=sample.units.sum(),
        failures=0,
        loglik=0.0,
        sigma=sigma,
        coefficients={term.coefficient: fixed[term.coefficient] for term in frame.terms},
        standard_errors={},
        confidence=wanted.confidence,
        parameters={},
        prior_share={},
        posterior=None,
        at_use=None,
        distributions=(),
        common_shape=None,
        relation_fit=None,
        levels=tuple(
            FittedLevel(
                label=p.name, stress=p.stresses[-1], units=n, failures=0, points=(), line=()
            )
            for p, n in zip(sample.profiles, sample.units, strict=True)
        ),
        use_line=curves.straight_line(noise, log_scale, sigma, curves.lowest_probability(sample)),
        life_curves=(),
        warnings=tuple(_warnings(found, settings, np.exp(log_times.max()))),
        model=settings.model,
        constants=quantities.constants(frame, {}),
        fixed=fixed,
        stepped=sample.stepped,
        zero_failures=found,
    )


def _least_log_scale(
    noise: Noise, sigma: float, log_times: Array, counts: Array, confidence: float
) -> float:
    from scipy.optimize import brentq

    def surplus(z: float) -> float:
        scores = z + (log_times - log_times.max()) / sigma
        return float(counts @ noise.log_survival(scores) - np.log1p(-confidence))

    return float(log_times.max() - sigma * brentq(surplus, -60.0, 10.0, xtol=1e-13))


def _warnings(found: ZeroFailures, settings: FitSettings, longest: float) -> Iterator[str]:
    if fixed_log_sigma(settings) is None:
        flag = "--fix sigma=S" if settings.distribution == "lognormal" else "--shape"
        yield (
            "With no failures the data show no shape, so the bounds are for a constant failure "
            f"rate. For wear-out or early failures, state the shape with {flag}."
        )
    if (factor := max(found.acceleration.values())) > _FAR_FACTOR:
        yield (
            f"The stated constants make the test {factor:,.0f} times as harsh as use. The bounds "
            "hold only if the relation and the failure mechanism apply in use too."
        )
    if max(settings.estimates.times, default=0) > longest:
        yield (
            f"No unit ran for longer than the equal of {longest:,.6g} in use. Beyond that time "
            "the bounds rest wholly on the assumed shape."
        )
    if settings.time_unit not in _HOURS:
        yield (
            f"The time unit is {settings.time_unit}, so the figures called FIT are failures in "
            "10⁹ of those, and not in 10⁹ hours."
        )
