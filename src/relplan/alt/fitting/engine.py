"""From life data to a fitted model."""

import numpy as np

from relplan.alt.data import LifeData, readings_in_force
from relplan.alt.fitting import checks, curves, quantities
from relplan.alt.fitting.estimation import (
    Intervals,
    Mode,
    Objective,
    Obstacle,
    find_mode,
    find_obstacle,
)
from relplan.alt.fitting.fit_warnings import explain_obstacle, warnings_for
from relplan.alt.fitting.result import Fit, Posterior
from relplan.alt.fitting.sample import Sample, lay_out
from relplan.alt.fitting.settings import FitSettings
from relplan.alt.prior_marginals import PriorMarginals, marginals_of
from relplan.alt.relations import RELATIONS
from relplan.errors import NoAnswerError


def fit(data: LifeData, settings: FitSettings) -> Fit:
    """Fit by maximum likelihood, or find the posterior mode if the settings have a prior.

    Args:
        data: What was seen of each unit.
        settings: The distribution, the relations, the use stress and any prior.

    Returns:
        The parameters and the life at use with their intervals, the checks of the model, and the
        points for its plots.

    Raises:
        NoAnswerError: The data can't identify the model. The message says what would help.
        InputError: A reading lacks a stress that the model needs, or has one outside its range.
    """
    readings, data_warnings = readings_in_force(data)
    if not readings:
        raise NoAnswerError("There is no life data to fit. Give at least one reading.")
    sample = lay_out(readings, settings)
    try:
        mode = fit_mode(sample, settings)
    except NoAnswerError as error:
        # Readings that were set aside may be why too few are left.
        raise NoAnswerError(" ".join([str(error), *data_warnings])) from None
    result = _describe(mode, sample, settings)
    warnings = (*data_warnings, *warnings_for(result, mode, sample, readings))
    return result.model_copy(update={"warnings": warnings})


def fit_mode(sample: Sample, settings: FitSettings) -> Mode:
    """The estimates and their covariance, without the intervals, checks and curves."""
    log_sigma = checks.fixed_log_sigma(settings.distribution)
    marginals: PriorMarginals = ()
    if settings.prior:
        marginals = marginals_of(
            settings.prior, list(settings.relations.values()), log_sigma is None
        )
    objective = Objective(sample.likelihood(settings.distribution), marginals, log_sigma)
    obstacle = find_obstacle(objective)
    if obstacle or not (mode := find_mode(objective)):
        raise NoAnswerError(explain_obstacle(obstacle or Obstacle.NO_LIMIT, sample))
    return mode


def _describe(mode: Mode, sample: Sample, settings: FitSettings) -> Fit:
    frame, has_use = sample.frame, bool(settings.use)
    intervals = Intervals(mode, settings.estimates.confidence)
    parameters = quantities.parameters(intervals, frame, has_use)
    slopes = [RELATIONS[relation].coefficient for relation in frame.relations.values()]
    names = ("log_scale_at_use", *slopes, "log_sigma")
    # How far the estimate follows when the prior's centre is moved.
    shares = np.clip(np.diag(mode.covariance) * mode.prior_precision, 0, 1).round(6)
    posterior = Posterior(
        names=names,
        mode=mode.theta.round(14).tolist(),
        covariance=mode.covariance.tolist(),
    )
    lowest = curves.lowest_probability(sample)
    return Fit(
        distribution=settings.distribution,
        relations=frame.relations,
        time_unit=settings.time_unit,
        method="posterior_mode" if any(mode.objective.marginals) else "maximum_likelihood",
        units=sample.units.sum(),
        failures=sample.failures.sum(),
        loglik=mode.objective.likelihood(mode.theta)[0] + sample.log_jacobian,
        sigma=np.exp(mode.theta[-1]),
        coefficients={name: parameters[name].estimate for name in ("intercept", *slopes)},
        standard_errors={
            name: each.standard_error for name, each in parameters.items() if name != "scale_at_use"
        },
        confidence=settings.estimates.confidence,
        parameters=parameters,
        prior_share={
            names[index]: shares[index]
            for index, marginal in enumerate(mode.objective.marginals)
            if marginal
        },
        posterior=posterior if has_use else None,
        at_use=quantities.at_use(intervals, sample, settings.estimates) if has_use else None,
        distributions=checks.compare_distributions(sample),
        common_shape=checks.check_common_shape(sample, settings.distribution),
        relation_fit=checks.check_relation(sample, settings.distribution),
        levels=curves.fitted_levels(mode, sample),
        use_line=curves.fitted_line(mode, frame, frame.reference, lowest) if has_use else (),
        life_curves=curves.life_curves(intervals, sample),
        warnings=(),
    )
