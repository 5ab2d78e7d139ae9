"""What a test costs to run, and what the reliability that it shows costs in operation."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from relplan.alt.criteria import CostCriterion
from relplan.alt.distributions import Array, Noise
from relplan.alt.planning.designs import Designs


@dataclass(frozen=True)
class Costs:
    """The operation cost is a function of the means, over simulations, of some features."""

    criterion: CostCriterion
    noise: Noise

    def testing(self, test: Designs) -> float:
        rates = self.criterion.testing
        batches = ((test.units / rates.batch_size) ** rates.batch_exponent).sum()
        return float(
            rates.fixed
            + rates.per_unit * test.units.sum()
            + rates.per_hour * test.times.max()
            + rates.per_batch * batches
        )

    def features(self, fits: Array) -> Array:
        """For each of the kernel's fits: p and V(p) if pooled, else the operation cost itself."""
        log_scale, _, log_sigma, of_scale, of_both, of_sigma = np.moveaxis(fits, -1, 0)
        inverse = np.exp(-log_sigma)
        z = (np.log(self.criterion.operation_time) - log_scale) * inverse
        variance = of_scale * inverse**2 + 2 * of_both * inverse * z + of_sigma * z**2
        if self.criterion.bound == "pooled":
            density = np.exp(self.noise.log_density(z)[0])
            return np.stack([self.noise.cdf(z), density**2 * variance], axis=-1)
        # ln(-ln(1 - p)) is the log of the cumulative hazard, which is p itself in the far tail.
        z = np.minimum(z, 100.0)
        cumulative = -self.noise.log_survival(z)
        centre = np.where(
            cumulative > 1e-200, np.log(np.maximum(cumulative, 1e-200)), self.noise.log_cdf(z)
        )
        error = np.exp(self.noise.log_hazard(z)[0] - centre) * np.sqrt(variance)
        highest = centre - special.ndtri(self.criterion.risk) * error
        return self._of_bound(-np.expm1(-np.exp(np.minimum(highest, 10.0))))[..., None]

    def operation(self, means: Array) -> Array:
        if self.criterion.bound == "per_test":
            return means[..., 0]
        p, variance = np.moveaxis(means, -1, 0)
        with np.errstate(all="ignore"):
            size = p * (1 - p) / variance - 1
            bound = special.betaincinv(p * size, (1 - p) * size, 1 - self.criterion.risk)
        # No beta distribution has a variance of p(1 - p) or more: nothing has then been shown.
        bound = np.where(size > 0, bound, 1.0)
        return self._of_bound(np.where((variance < 1e-30) | np.isnan(bound), p, bound))

    def gradient(self, means: Array) -> Array:
        """The operation cost's derivatives in the means, which carry their errors to it."""
        steps = 1e-5 * np.abs(means) + 1e-300
        return np.stack(
            [
                (self.operation(means + steps * axis) - self.operation(means - steps * axis))
                / (2 * steps @ axis)
                for axis in np.eye(means.shape[-1])
            ],
            axis=-1,
        )

    def _of_bound(self, bound: Array) -> Array:
        rates = self.criterion.operation
        excess = np.maximum(bound - self.criterion.target_probability, 0.0)
        return rates.fixed + rates.population * excess + rates.brand * excess**rates.brand_exponent
