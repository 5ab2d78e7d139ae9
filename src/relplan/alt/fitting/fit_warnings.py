"""What a fit tells the user in words: why there is none, or what to beware of."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from relplan.alt.fitting.estimation import Mode, Obstacle
from relplan.alt.fitting.result import SingleFit
from relplan.alt.fitting.sample import Sample
from relplan.alt.rounding import shown
from relplan.alt.stresses import label, spoken
from relplan.alt.terms import Term
from relplan.wording import count_of, list_some

_SIGNIFICANT = 0.05
_CLEAR_AIC_LEAD = 4.0
_FAR_SPANS = 3.0
_FAR_FACTOR = 1000.0
_CONFOUNDED = 0.98


def explain_obstacle(obstacle: Obstacle, sample: Sample) -> str:
    """The reason that the data can't identify the model, and what would help."""
    opening, free = "The data can't identify the model", sample.frame.free
    failing = [label(stress) for stress in sample.failing]
    if obstacle is Obstacle.NO_FAILURES:
        flags = list_some([_flag_to_fix(term) for term in free]) or "no prior"
        return (
            f"{opening}: there are no failures among the {sample.units.sum():,.0f} units. For an "
            f"upper limit on the failure rate and a lower one on life, give {flags}, with --shape "
            "and the use stress. For a fit, test until units fail at two levels or more, or give a "
            "prior for every parameter."
        )
    if obstacle is Obstacle.TOO_FEW_LEVELS and len(failing) == 1:
        return (
            f"{opening}: there are failures at one stress level only ({failing[0]}), so they don't "
            "show how life changes with stress. Test until units fail at another level, give a "
            f"prior for the slope, or state it with {list_some(list(map(_flag_to_fix, free)))}."
        )
    if obstacle is Obstacle.TOO_FEW_LEVELS:
        return (
            f"{opening}: the levels with failures ({'; '.join(failing[:6])}) {_inseparable(sample)}"
        )
    if obstacle is Obstacle.NO_SPREAD:
        cause = "one life-stress line passes through every failure"
        return (
            f"{opening}: {cause if free else 'one time of failure fits all that was seen'}, so "
            "nothing shows the spread of life. Wait for more failures, inspect more often, give a "
            "prior for sigma, or state it with --shape or --fix sigma=S."
        )
    if obstacle is Obstacle.NO_SUBPOPULATION:
        return (
            f"{opening}: nothing shows that only a share of the units can fail. That needs "
            "failures at several times, and survivors that ran on well after the failures died "
            "away. Test for longer, state the shape with --shape, or fit without --subpopulation."
        )
    if sample.stepped:
        return (
            f"{opening}: the likelihood has no peak, so the steps don't separate the effect of "
            "stress from that of age. Add a profile with much longer or shorter steps, or state a "
            "slope with --fix or the shape with --shape."
        )
    return (
        f"{opening}: the likelihood has no peak, as when all units of a level fail before their "
        "first inspection. Inspect earlier and more often, record exact failure times, or give a "
        "prior for every parameter."
    )


def _flag_to_fix(term: Term) -> str:
    if "activation_energy" in term.names:
        return "--activation-energy EV"
    return f"--fix {term.constant.name if term.constant else term.coefficient}=VALUE"


def _inseparable(sample: Sample) -> str:
    free = sample.frame.free
    if still := [t for t in free if len({stress[t.stress] for stress in sample.failing}) == 1]:
        return (
            f"all have the same {list_some([spoken(term.stress) for term in still])}. Get failures "
            f"at another, give a prior, or state {list_some(list(map(_flag_to_fix, still)))}."
        )
    first, *others = (spoken(term.stress) for term in free)
    return (
        f"don't separate the effect of {first} from that of {list_some(others)}. Get failures at "
        "a level that changes one stress alone, fit fewer stresses, give a prior for a slope, or "
        f"state one with {list_some(list(map(_flag_to_fix, free)), last='or')}."
    )


def warnings_for(fit: SingleFit, mode: Mode, sample: Sample) -> Iterator[str]:
    """Everything about a fit that an engineer should weigh before relying on it."""
    yield from _about_prior(fit, mode)
    yield from _about_assumptions(fit)
    yield from _about_confounding(mode, sample)
    if fit.at_use and fit.failures:
        yield from _about_extrapolation(mode, sample) if fit.relations else _about_age(fit, sample)
    for term in sample.frame.terms:
        if fit.coefficients[term.coefficient] * term.sign < 0:
            trend = "falls" if term.stress == "cycles_per_day" else "grows"
            yield (
                f"The fitted life {trend} with {term.stress}. Check the data, and don't "
                "extrapolate."
            )
    if fit.subpopulation and (fit.subpopulation.p_value or 0) > _SIGNIFICANT:
        yield (
            f"One population explains the data nearly as well (p = {fit.subpopulation.p_value:.2g})"
            ", so the defective share and the burn-in are doubtful. Test the survivors for longer."
        )
    if fit.method == "maximum_likelihood" and fit.failures < 10:
        yield (
            f"With only {count_of(fit.failures, 'failure')} the intervals are rough, and "
            "usually too narrow. Use the likelihood-ratio intervals, which hold better "
            "than Wald's."
        )


def _about_prior(fit: SingleFit, mode: Mode) -> Iterator[str]:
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
            yield (
                f"The data pull {name} far into the tail of its prior, so the two disagree. "
                "Check the data and the prior."
            )


def _about_assumptions(fit: SingleFit) -> Iterator[str]:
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


def _about_confounding(mode: Mode, sample: Sample) -> Iterator[str]:
    for (i, one), (j, other) in combinations(enumerate(sample.frame.free, start=1), 2):
        variances = mode.covariance[i, i] * mode.covariance[j, j]
        if mode.covariance[i, j] ** 2 > _CONFOUNDED**2 * variances:
            first = spoken(one.stress)
            yield (
                f"{first[0].upper()}{first[1:]} and {spoken(other.stress)} change almost in step "
                "among the failures, so the data hardly separate their effects. Test at a level "
                "that changes one without the other."
            )


def _about_age(fit: SingleFit, sample: Sample) -> Iterator[str]:
    """Without a stress, what is extrapolated is time."""
    assert fit.at_use is not None
    oldest = np.where(np.isfinite(sample.latest), sample.latest, sample.earliest).max()
    ages = {f"B{life.percent:g} life": life.estimate or np.inf for life in fit.at_use.b_lives}
    ages |= {f"the time {shown(each.time)}": each.time for each in fit.at_use.failure_probabilities}
    if far := [name for name, age in ages.items() if age > _FAR_SPANS * oldest]:
        yield (
            f"No unit has run for longer than {shown(oldest)}. Figures far beyond that "
            f"({list_some(far)}) hold only if the distribution does, and no new mode sets in."
        )


def _about_extrapolation(mode: Mode, sample: Sample) -> Iterator[str]:
    """For a sample that is centred at use. Only levels with failures show the relation."""
    frame, failing = sample.frame, sample.failing
    rows = np.array([frame.row(level) for level in failing])
    reasons = []
    for term, steps in zip(frame.free, rows.T[1:], strict=False):
        beyond, span = max(steps.min(), -steps.max()), np.ptp(steps)
        if beyond > _FAR_SPANS * span > 0:
            reasons.append(
                f"{term.stress} is {beyond / span:,.1f} times their range away from them"
            )
    log_scales = rows @ mode.theta[:-1] + [frame.shift(level) for level in failing]
    if (gain := mode.theta[0] - log_scales.max()) > np.log(_FAR_FACTOR):
        factor = f"{np.exp(gain):.2g}" if gain < np.log(1e100) else "over 1e+100"
        reasons.append(f"life in use is {factor} times the life at the mildest of them")
    if reasons:
        yield (
            f"The use stress ({label(frame.reference)}) lies far outside the levels with "
            f"failures: {', and '.join(reasons)}. The estimates and their intervals hold "
            "only if the same relation and failure mechanism apply at the use stress. Test "
            "nearer to it."
        )
