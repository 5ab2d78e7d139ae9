"""A study's state of knowledge, from its original prior and all its data."""

import numpy as np

from relplan.alt.belief import Belief, belief_of
from relplan.alt.data import LifeData
from relplan.alt.evidence import life_from, life_of, parameters_of, widened
from relplan.alt.fitting import FitSettings, Parameter, StudyFit, fit, frame_of, intercept
from relplan.alt.relations import RELATIONS
from relplan.alt.study import Study
from relplan.errors import NoAnswerError


def refit(study: Study | FitSettings, data: LifeData | None) -> StudyFit:
    """Fit a study afresh, from its original prior and all its data.

    Args:
        study: The model and its prior. A study that plans no test is its `FitSettings`.
        data: All its life data so far, if any.

    Returns:
        The fit and what is now known of life at use. No data, or too little, is a status of the
        result and not an error.

    Raises:
        InputError: A reading lacks the study's stress, or has one outside its range, or the data
            are of another kind of test.
    """
    if isinstance(study, FitSettings):
        known = _attempt(study, data, None)
        if known.fit is None:
            return known
        (life, note), parameters = life_of(known.fit), parameters_of(known.fit)
        return known.model_copy(update={"life": life, "life_note": note, "parameters": parameters})
    basis = "prior" if study.whole_prior() else "planning values"
    known = _attempt(study.fit_settings(), data, basis)
    belief = belief_of(study, known.fit)
    if belief is None:
        return known
    life = life_from(
        study.distribution, *widened(study.distribution, belief.mean, belief.covariance)
    )
    return known.model_copy(update={"life": life, "parameters": _parameters(study, belief)})


def _attempt(settings: FitSettings, data: LifeData | None, basis: str | None) -> StudyFit:
    """`basis` is what the next test is planned from while there is no fit."""
    planned = f"the next test is planned from the study's {basis}."
    if data is None or not data.readings:
        reason = f"No life data yet: {planned}" if basis else "No life data yet."
        return StudyFit(status="no_data", reason=reason)
    try:
        fitted = fit(data, settings)
    except NoAnswerError as error:
        reason = f"{error} Until then {planned}" if basis else str(error)
        return StudyFit(status="unidentified", reason=reason, warnings=(reason,))
    return StudyFit(status="fitted", fit=fitted, warnings=fitted.warnings)


def _parameters(study: Study, belief: Belief) -> dict[str, Parameter]:
    settings = study.fit_settings()
    values, errors = belief.mean, np.sqrt(np.diag(belief.covariance))
    constant, gradient, _ = intercept(frame_of(settings, settings.use))(values)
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
