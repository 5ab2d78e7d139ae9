"""What is known of a study's parameters: log scale at use, slope and ln σ."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from relplan.alt.distributions import Array
from relplan.alt.fitting import Fit
from relplan.alt.prior_marginals import PriorMarginals, marginals_of
from relplan.alt.relations import RELATIONS
from relplan.alt.study import Study
from relplan.errors import InputError

# Exponential life has no σ to learn: so narrow a prior pins it at one.
_PINNED_VARIANCE = 1e-14


@dataclass(frozen=True)
class Belief:
    """A mean and a covariance, in three coordinates of which the first `size` are uncertain.

    `marginals` are the prior's own distributions, until data replace them.
    """

    basis: Literal["prior", "posterior"]
    mean: Array
    covariance: Array
    size: int
    marginals: PriorMarginals = ()

    @cached_property
    def precision(self) -> Array:
        return np.linalg.inv(self.covariance).astype(float)

    def at_scores(self, scores: Array) -> Array:
        """Rows of independent standard normal scores as draws of the parameters."""
        if not self.marginals:
            return self.mean + scores @ np.linalg.cholesky(self.covariance).T
        return np.column_stack(
            [
                marginal.at_score(column) if marginal else np.zeros_like(column)
                for marginal, column in zip(self.marginals, scores.T, strict=True)
            ]
        )

    def one_deviation(self, index: int) -> Array:
        """A parameter moved up by its standard deviation, and the others as they follow it."""
        return self.covariance[index] / np.sqrt(self.covariance[index, index])


def belief_of(study: Study, fit: Fit | None) -> Belief | None:
    """The fit's posterior, or else the study's prior, if it has one."""
    relation = study.stress.relation
    size = 2 if study.distribution == "exponential" else 3
    pin = np.diag([0, 0, _PINNED_VARIANCE * (size == 2)])
    if fit is not None:
        name = RELATIONS[relation].stress
        model = fit.distribution, fit.relations, fit.at_use and fit.at_use.stress
        wanted = study.distribution, {name: relation}, {name: study.stress.use}
        if fit.posterior is None or model != wanted or len(fit.posterior.mode) != 3:
            raise InputError(
                "The fit's distribution, relation or use stress differs from the study's. "
                "Fit the data with refit(study, data)."
            )
        covariance = np.array(fit.posterior.covariance) + pin
        return Belief("posterior", np.array(fit.posterior.mode), covariance, size)
    if not (prior := study.whole_prior()):
        return None
    marginals = marginals_of(prior, study.fit_settings().terms, has_sigma=size == 3)
    mean, variance = np.array(
        [marginal.moments if marginal else (0, 0) for marginal in marginals]
    ).T
    return Belief("prior", mean.copy(), np.diag(variance) + pin, size, marginals)
