"""A study's state of knowledge, from its original prior and all its data."""

import numpy as np

from relplan.alt.belief import Belief, belief_of
from relplan.alt.data import LifeData
from relplan.alt.distributions import noise_of
from relplan.alt.fitting import Frame, LifeAtUse, Parameter, StudyFit, fit, intercept, location
from relplan.alt.relations import RELATIONS
from relplan.alt.study import Study
from relplan.errors import NoAnswerError


def refit(study: Study, data: LifeData | None) -> StudyFit:
    """Fit a study afresh, from its original prior and all its data.

    Args:
        study: The model and its prior.
        data: All its life data so far, if any.

    Returns:
        The fit and what is now known of life at use. No data, or too little, is a status of the
        result and not an error.

    Raises:
        InputError: A reading lacks the study's stress, or has one outside its range.
    """
    basis = "prior" if study.whole_prior() else "planning values"
    if data is None or not data.readings:
        reason = f"No life data yet: the next test is planned from the study's {basis}."
        known = StudyFit(status="no_data", reason=reason)
    else:
        try:
            fitted = fit(data, study.fit_settings())
            known = StudyFit(status="fitted", fit=fitted, warnings=fitted.warnings)
        except NoAnswerError as error:
            reason = f"{error} Until then the next test is planned from the study's {basis}."
            known = StudyFit(status="unidentified", reason=reason, warnings=(reason,))
    belief = belief_of(study, known.fit)
    if belief is None:
        return known
    life, parameters = _life(study, belief), _parameters(study, belief)
    return known.model_copy(update={"life": life, "parameters": parameters})


def _life(study: Study, belief: Belief) -> LifeAtUse | None:
    """The member of the family with the mean and variance of a new unit's log life."""
    noise = noise_of(study.distribution)
    centre, gradient, _ = location(np.array([1.0, 0.0]), score=noise.mean)(belief.mean)
    uncertainty = gradient @ belief.covariance @ gradient
    sigma = np.sqrt(np.exp(2 * belief.mean[-1]) + uncertainty / noise.variance)
    first, second = noise.log_moment(sigma)[0], noise.log_moment(2 * sigma)[0]
    log_scale = centre - sigma * noise.mean
    if abs(log_scale) + second > 600:
        return None
    mean = np.exp(log_scale + first)
    return LifeAtUse(
        distribution="lognormal" if study.distribution == "lognormal" else "weibull",
        mean=mean,
        standard_deviation=mean * np.sqrt(np.expm1(second - 2 * first)),
    )


def _parameters(study: Study, belief: Belief) -> dict[str, Parameter]:
    settings = study.fit_settings()
    values, errors = belief.mean, np.sqrt(np.diag(belief.covariance))
    constant, gradient, _ = intercept(Frame(settings.relations, settings.use))(values)
    with np.errstate(over="ignore"):
        scale, sigma = np.exp(values[[0, 2]])
    pairs = {
        "intercept": (constant, np.sqrt(gradient @ belief.covariance @ gradient)),
        RELATIONS[study.stress.relation].coefficient: (values[1], errors[1]),
        "slope": (values[1], errors[1]),
        "log_scale_at_use": (values[0], errors[0]),
        "scale_at_use": (scale, scale * errors[0]),
    }
    if belief.size == 3:
        pairs["sigma"] = sigma, sigma * errors[2]
    return {
        name: Parameter(estimate=estimate, standard_error=error)
        for name, (estimate, error) in pairs.items()
        if np.isfinite(error)
    }
