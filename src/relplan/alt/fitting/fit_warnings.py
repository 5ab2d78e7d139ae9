"""What a fit tells the user in words: why there is none, or what to beware of."""

from collections.abc import Iterator, Sequence
from typing import get_args

import numpy as np

from relplan.alt.data import Reading
from relplan.alt.fitting.estimation import Mode, Obstacle
from relplan.alt.fitting.result import Fit
from relplan.alt.fitting.sample import Sample, label
from relplan.alt.relations import RELATIONS, StressName

_SIGNIFICANT = 0.05
_CLEAR_AIC_LEAD = 4.0
_FAR_SPANS = 3.0
_FAR_FACTOR = 1000.0
_CONFOUNDED = 0.98


def explain_obstacle(obstacle: Obstacle, sample: Sample) -> str:
    """The reason that the data can't identify the model, and what would help."""
    opening = "The data can't identify the model"
    failing = [label(sample.levels[index]) for index in np.flatnonzero(sample.failures)]
    if obstacle is Obstacle.NO_FAILURES:
        return (
            f"{opening}: there are no failures among the {sample.units.sum():,.0f} units. Test for "
            "longer or at higher stress, until units fail at two levels or more, or give a prior "
            "for every parameter."
        )
    if obstacle is Obstacle.TOO_FEW_LEVELS and len(failing) == 1:
        return (
            f"{opening}: there are failures at one stress level only ({failing[0]}), so they don't "
            "show how life changes with stress. Test until units fail at another level, or give a "
            "prior for the slope."
        )
    if obstacle is Obstacle.TOO_FEW_LEVELS:
        return (
            f"{opening}: the levels with failures ({'; '.join(failing[:6])}) don't separate the "
            "effect of temperature from that of voltage. Get failures at a level that changes one "
            "without the other, fit one stress only, or give a prior for a slope."
        )
    if obstacle is Obstacle.NO_SPREAD:
        return (
            f"{opening}: one life-stress line passes through every failure, so nothing shows the "
            "spread of life. Wait for more failures, inspect more often, or give a prior for sigma."
        )
    return (
        f"{opening}: the likelihood has no peak, as when all units of a level fail before their "
        "first inspection. Inspect earlier and more often, record exact failure times, or give a "
        "prior for every parameter."
    )


def warnings_for(
    fit: Fit, mode: Mode, sample: Sample, readings: Sequence[Reading]
) -> Iterator[str]:
    """Everything about a fit that an engineer should weigh before relying on it."""
    yield from _about_prior(fit, mode)
    yield from _about_assumptions(fit)
    yield from _about_confounding(fit, mode)
    if fit.at_use and fit.failures:
        yield from _about_extrapolation(mode, sample)
    for name in get_args(StressName):
        values = {getattr(reading, name) for reading in readings} - {None}
        if name not in fit.relations and len(values) > 1:
            yield (
                f"{name} varies in the data, but the model ignores it, which can bias every "
                "estimate. Fit a relation for it too."
            )
    for name, relation in fit.relations.items():
        if fit.coefficients[RELATIONS[relation].coefficient] * RELATIONS[relation].slope_sign < 0:
            yield f"The fitted life grows with {name}. Check the data, and don't extrapolate."
    if fit.method == "maximum_likelihood" and fit.failures < 10:
        yield (
            f"With only {fit.failures} failures the intervals are rough, and usually too narrow. "
            "Prefer the likelihood-ratio ones."
        )


def _about_prior(fit: Fit, mode: Mode) -> Iterator[str]:
    if not fit.prior_share:
        return
    shares = ", ".join(f"{share:.0%} of {name}" for name, share in fit.prior_share.items())
    if fit.distribution not in [candidate.distribution for candidate in fit.distributions]:
        yield f"The data alone can't identify the model. The prior decides {shares}."
    elif max(fit.prior_share.values()) > 0.5:
        yield f"The prior still weighs heavily: it decides {shares}."
    priors = [(i, marginal) for i, marginal in enumerate(mode.objective.marginals) if marginal]
    for name, (index, marginal) in zip(fit.prior_share, priors, strict=True):
        least, most = marginal.at_score(np.array([-3.0, 3.0]))
        if mode.theta[index] in marginal.bounds:
            yield f"{name} lies on a bound of its prior, so its Wald interval means little."
        elif not marginal.flat and not least < mode.theta[index] < most:
            yield f"The data pull {name} far into the tail of its prior. Check both."


def _about_assumptions(fit: Fit) -> Iterator[str]:
    if fit.common_shape and fit.common_shape.p_value < _SIGNIFICANT:
        yield (
            f"The shape differs between stress levels (p = {fit.common_shape.p_value:.2g}), which "
            "suggests different failure mechanisms. Look at the probability plot, and consider "
            "leaving out the highest stress."
        )
    if fit.relation_fit and fit.relation_fit.p_value < _SIGNIFICANT:
        yield (
            f"The life-stress relation fits poorly (p = {fit.relation_fit.p_value:.2g}), so "
            "extrapolation to use is doubtful. Try another relation, or leave out the highest "
            "stress."
        )
    aic = {candidate.distribution: candidate.aic for candidate in fit.distributions}
    if fit.distribution in aic:
        best = fit.distributions[0]
        if (lead := aic[fit.distribution] - best.aic) > _CLEAR_AIC_LEAD:
            yield (
                f"The {best.distribution} distribution fits clearly better than the "
                f"{fit.distribution}: its AIC is {lead:.1f} lower."
            )


def _about_confounding(fit: Fit, mode: Mode) -> Iterator[str]:
    if len(fit.relations) < 2:
        return
    (first, shared), (_, second) = mode.covariance[1:3, 1:3]
    if shared**2 > _CONFOUNDED**2 * first * second:
        yield (
            "Temperature and voltage change almost in step among the failures, so the data hardly "
            "separate their effects. Test at a level that changes one without the other."
        )


def _about_extrapolation(mode: Mode, sample: Sample) -> Iterator[str]:
    """For a sample that is centred at use. Only levels with failures show the relation."""
    frame = sample.frame
    failing = [sample.levels[index] for index in np.flatnonzero(sample.failures)]
    rows = np.array([frame.row(level) for level in failing])
    reasons = []
    for name, steps in zip(frame.relations, rows.T[1:], strict=True):
        beyond, span = max(steps.min(), -steps.max()), np.ptp(steps)
        if beyond > _FAR_SPANS * span > 0:
            reasons.append(f"{name} is {beyond / span:,.1f} times their range away from them")
    log_scales = rows @ mode.theta[:-1] + [frame.shift(level) for level in failing]
    if (gain := mode.theta[0] - log_scales.max()) > np.log(_FAR_FACTOR):
        factor = f"{np.exp(gain):.2g}" if gain < np.log(1e100) else "over 1e+100"
        reasons.append(f"life there is {factor} times that at the mildest of them")
    if reasons:
        yield (
            f"The use stress ({label(frame.reference)}) lies far outside the levels with "
            f"failures: {', and '.join(reasons)}. The estimates and their intervals hold only if "
            "the relation and the failure mechanism do all the way. Test nearer to use."
        )
