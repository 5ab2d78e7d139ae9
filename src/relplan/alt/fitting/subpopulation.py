"""What follows where only a defective share p can fail: F(t) = p·G(t), and what burn-in leaves.

θ ends with the logit of p and ln σ. The functions of it here take many rows of θ at once.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from relplan.alt.distributions import Array, Noise
from relplan.alt.fitting import quantities
from relplan.alt.fitting.estimation import Function, Intervals, Mode, differentiated
from relplan.alt.fitting.maximum import find_maximum
from relplan.alt.fitting.result import (
    AtUse,
    BLife,
    BurnInNeeded,
    Estimate,
    FailureProbability,
    PpmLeft,
    Subpopulation,
)
from relplan.alt.fitting.sample import Frame, Sample
from relplan.alt.fitting.settings import (
    BurnIn,
    Estimates,
    FitSettings,
    fixed_log_sigma,
    model_stress,
)
from relplan.alt.stresses import Stress, label

Values = Callable[[Array], Array]

_NEVER = Estimate(
    estimate=None, standard_error=None, wald=(None, None), likelihood_ratio=(None, None)
)


def at_use(intervals: Intervals, sample: Sample, wanted: Estimates, share: Estimate) -> AtUse:
    """The whole population. It has no mean life, and no B-life beyond the defective share."""
    mode, frame = intervals.mode, sample.frame
    noise = mode.objective.likelihood.noise

    def logit_failed(time: float) -> Function:
        return differentiated(_logit_failed(noise, time), mode)

    def b_life(failing: float) -> Estimate:
        life = differentiated(_log_b_life(noise, failing), mode)
        closed = True, failing < (share.likelihood_ratio[0] or 0)
        return intervals.estimate_by_inversion(life, logit_failed, special.logit(failing), closed)

    def failing_by(time: float) -> Estimate:
        return intervals.estimate(logit_failed(time), "share")

    return AtUse(
        label=label(frame.reference),
        stress=frame.reference,
        b_lives=tuple(
            BLife(percent=percent, **dict(b_life(percent / 100)))
            for percent in wanted.b_lives
            if percent / 100 < 0.999 * (share.estimate or 0)
        ),
        mean_life=_NEVER,
        failure_probabilities=tuple(
            FailureProbability(time=time, **dict(failing_by(time))) for time in wanted.times
        ),
        acceleration_factors=quantities.acceleration_factors(intervals, sample),
    )


def burn_in(
    intervals: Intervals, sample: Sample, settings: FitSettings, share: Estimate
) -> Subpopulation:
    """The defective ppm among the survivors of each burn-in, and the burn-in for each target."""
    mode, frame, wanted = intervals.mode, sample.frame, settings.burn_in or BurnIn()
    noise = mode.objective.likelihood.noise
    stress = model_stress(wanted.at, settings.relations) or min(
        sample.levels, key=lambda level: frame.row(level) @ mode.theta[:-1] + frame.shift(level)
    )

    def left_after(time: float) -> PpmLeft:
        left = differentiated(logit_left(noise, frame, stress, time), mode)
        found = quantities.converted(intervals.estimate(left, "share"), 1e6)
        return PpmLeft(time=time, **dict(found))

    def needed_for(ppm: float) -> BurnInNeeded:
        found = burn_in_for(intervals, frame, stress, share, ppm)
        return BurnInNeeded(target_ppm=ppm, **dict(found))

    plain = find_maximum(
        sample.as_one_population(), settings.distribution, fixed_log_sigma(settings)
    )
    without = p_value = None
    if isinstance(plain, Mode):
        without = plain.value + sample.log_jacobian
        gain = max(mode.objective.likelihood(mode.theta)[0] - plain.value, 0.0)
        # Halved, as one population lies on the edge of the model, at p = 1.
        p_value = special.chdtrc(1, 2 * gain) / 2
    nine_tenths = float(noise.quantile(0.9))
    return Subpopulation(
        defective_share=share,
        loglik_without_subpopulation=without,
        p_value=p_value,
        label=label(stress),
        stress=stress,
        ppm_left=tuple(map(left_after, wanted.times)),
        burn_in_needed=tuple(map(needed_for, wanted.target_ppm)),
        burn_in_to_catch_90_percent=intervals.estimate(
            quantities.location(frame.row(stress), frame.shift(stress), nine_tenths), "log"
        ),
        curve=_curve(intervals, frame, stress, max(wanted.times, default=0.0)),
    )


def burn_in_for(
    intervals: Intervals, frame: Frame, stress: Stress, share: Estimate, ppm: float
) -> Estimate:
    """The shortest burn-in that leaves so many ppm. It is 0 if there are no more to begin with."""
    mode, target = intervals.mode, ppm / 1e6
    noise = mode.objective.likelihood.noise
    low, high = (end or 0.0 for end in share.likelihood_ratio)
    if target >= 0.999 * (share.estimate or 0):
        ends = 0.0, 0.0 if target >= high else None
        return Estimate(estimate=0, standard_error=None, wald=ends, likelihood_ratio=ends)

    def logit_sound(time: float) -> Function:
        left = logit_left(noise, frame, stress, time)
        return differentiated(lambda thetas: -left(thetas), mode)

    needed = differentiated(_log_burn_in(noise, frame, stress, ppm), mode)
    closed = target < low, high < 0.999
    return intervals.estimate_by_inversion(needed, logit_sound, -special.logit(target), closed)


def logit_left(noise: Noise, frame: Frame, stress: Stress, time: float) -> Values:
    """The logit of p·S / (1 - p + p·S), the defective share among the survivors of a burn-in."""
    row, start = frame.row(stress), np.log(time) - frame.shift(stress)
    return lambda thetas: (
        thetas[:, -2] + noise.log_survival((start - thetas[:, :-1] @ row) * np.exp(-thetas[:, -1]))
    )


def _log_burn_in(noise: Noise, frame: Frame, stress: Stress, ppm: float) -> Values:
    """The log of the shortest burn-in that leaves so many ppm."""
    row, shift, target = frame.row(stress), frame.shift(stress), special.logit(ppm / 1e6)

    def values(thetas: Array) -> Array:
        score = noise.quantile(-np.expm1(target - thetas[:, -2]))
        return thetas[:, :-1] @ row + shift + np.exp(thetas[:, -1]) * score

    return values


def _log_b_life(noise: Noise, failing: float) -> Values:
    return lambda thetas: (
        thetas[:, 0]
        + np.exp(thetas[:, -1]) * noise.quantile(failing / special.expit(thetas[:, -2]))
    )


def _logit_failed(noise: Noise, time: float) -> Values:
    def values(thetas: Array) -> Array:
        z = (np.log(time) - thetas[:, 0]) * np.exp(-thetas[:, -1])
        return noise.log_cdf(z) - np.logaddexp(-thetas[:, -2], noise.log_survival(z))

    return values


def _curve(
    intervals: Intervals, frame: Frame, stress: Stress, longest: float
) -> tuple[tuple[float, float, float, float], ...]:
    """From the burn-in that catches a twentieth of the defective units to one that catches 99%."""
    mode = intervals.mode
    noise = mode.objective.likelihood.noise
    centre = frame.row(stress) @ mode.theta[:-1] + frame.shift(stress)
    first, last, limit = centre + np.exp(mode.theta[-1]) * noise.quantile([0.05, 0.99, 0.9999])
    last = max(last, min(np.log(longest or 1e-300), limit))
    points = []
    for time in np.exp(np.clip(np.linspace(first, last, 30), -600, 600)):
        logits = intervals.wald(differentiated(logit_left(noise, frame, stress, time), mode))
        points.append((time, *(1e6 * special.expit(logits))))
    return tuple(points)
