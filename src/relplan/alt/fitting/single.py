"""The fit of one way to fail, with its intervals, checks, curves and warnings."""

import numpy as np

from relplan.alt.fitting import checks, curves, quantities, subpopulation
from relplan.alt.fitting.estimation import Intervals, Mode
from relplan.alt.fitting.fit_warnings import warnings_for
from relplan.alt.fitting.maximum import fit_mode
from relplan.alt.fitting.result import Posterior, SingleFit
from relplan.alt.fitting.sample import Sample
from relplan.alt.fitting.settings import FitSettings, fixed_values, knows_use


def fit_single(sample: Sample, settings: FitSettings) -> tuple[SingleFit, Mode]:
    """The result, and the peak that it describes."""
    mode = fit_mode(sample, settings)
    result = _describe(mode, sample, settings)
    return result.model_copy(update={"warnings": tuple(warnings_for(result, mode, sample))}), mode


def _describe(mode: Mode, sample: Sample, settings: FitSettings) -> SingleFit:
    frame, has_use = sample.frame, knows_use(settings)
    distribution, wanted = settings.distribution, settings.estimates
    intervals = Intervals(mode, wanted.confidence)
    parameters = quantities.parameters(intervals, frame, has_use)
    fixed = fixed_values(settings)
    values = fixed | {name: each.estimate for name, each in parameters.items()}
    names = (
        "log_scale_at_use",
        *(term.coefficient for term in frame.free),
        *["logit_defective_share"] * frame.mixed,
        "log_sigma",
    )
    # How far the estimate follows when the prior's centre is moved.
    shares = np.clip(np.diag(mode.covariance) * mode.prior_precision, 0, 1).round(6)
    posterior = Posterior(
        names=names, mode=mode.theta.round(14).tolist(), covariance=mode.covariance.tolist()
    )
    share = parameters.get("defective_share")
    at_use = None
    if has_use and share:
        at_use = subpopulation.at_use(intervals, sample, wanted, share)
    elif has_use:
        at_use = quantities.at_use(intervals, sample, wanted)
    plain = not (sample.stepped or frame.mixed)
    return SingleFit(
        distribution=distribution,
        relations=settings.relations,
        time_unit=settings.time_unit,
        method="posterior_mode" if any(mode.objective.marginals) else "maximum_likelihood",
        units=sample.units.sum(),
        failures=sample.failures.sum(),
        loglik=mode.objective.likelihood(mode.theta)[0] + sample.log_jacobian,
        sigma=np.exp(mode.theta[-1]),
        coefficients={
            name: values[name]
            for name in ("intercept", *(term.coefficient for term in frame.terms))
        },
        standard_errors={
            name: each.standard_error for name, each in parameters.items() if name != "scale_at_use"
        },
        confidence=wanted.confidence,
        parameters=parameters,
        prior_share={
            names[index]: shares[index]
            for index, marginal in enumerate(mode.objective.marginals)
            if marginal
        },
        posterior=posterior if has_use else None,
        at_use=at_use,
        distributions=checks.compare_distributions(sample),
        common_shape=checks.check_common_shape(sample, distribution) if plain else None,
        relation_fit=checks.check_relation(sample, distribution) if plain else None,
        levels=curves.fitted_levels(mode, sample),
        use_line=curves.use_line(mode, sample) if settings.use else (),
        life_curves=curves.life_curves(intervals, sample),
        warnings=(),
        model=settings.model,
        constants=quantities.constants(frame, parameters),
        fixed=fixed,
        shape=quantities.shape(parameters.get("sigma")) if distribution == "weibull" else None,
        stepped=sample.stepped,
        subpopulation=share and subpopulation.burn_in(intervals, sample, settings, share),
    )
