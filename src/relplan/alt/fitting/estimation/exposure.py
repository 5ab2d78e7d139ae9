"""The log-likelihood where stress changes in steps, or where only a share of the units can fail.

Under Nelson's cumulative exposure, a unit has used e(t) = Σ time in a step / scale in that step of
its life, and F(t) = p·G(ln e(t) / σ). The defective share p is 1 for a single population.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from relplan.alt.distributions import Array, Noise
from relplan.alt.fitting.estimation.likelihood import LOG_SIGMA_LIMIT, Expansion, log_between

Rows = tuple[Array, Array, Array]
"""The value, gradient and Hessian of each row."""


@dataclass(frozen=True)
class Exposure:
    """For each row and step: the log scale is `design · β + shift`, until `ends`."""

    design: Array
    shift: Array
    ends: Array

    def logarithm(self, beta: Array, times: Array) -> Array:
        """ln e at a time for each row, which may be zero or infinite."""
        inside = (times > 0) & np.isfinite(times)
        logs = self._log_steps(beta, np.where(inside, times, 1.0))
        return np.where(
            inside, np.logaddexp.reduce(logs, axis=1), np.where(times > 0, 1, -1) * np.inf
        )

    def _log_steps(self, beta: Array, times: Array) -> Array:
        spent = np.diff(np.minimum(times[:, None], self.ends), axis=1, prepend=0.0)
        with np.errstate(divide="ignore"):
            return np.log(spent) - self.design @ beta - self.shift

    def scores(self, theta: Array, times: Array) -> Rows:
        """z = ln e / σ, with its derivatives in θ. The times are positive and finite."""
        logs, inverse = self._log_steps(theta[:-1], times), np.exp(-theta[-1])
        total = np.logaddexp.reduce(logs, axis=1)
        weighted = np.exp(logs - total[:, None])[:, :, None] * self.design
        mean, z = weighted.sum(axis=1), total * inverse
        hessian = np.empty((len(z), len(theta), len(theta)))
        hessian[:, :-1, :-1] = (weighted.swapaxes(1, 2) @ self.design - _squares(mean)) * inverse
        hessian[:, -1, :-1] = hessian[:, :-1, -1] = mean * inverse
        hessian[:, -1, -1] = z
        return z, np.column_stack([-mean * inverse, -z]), hessian


@dataclass(frozen=True)
class ExposureLikelihood:
    """Rows whose life lies between `earliest` and `latest`, as a function of θ = (β, ln σ).

    If `mixed`, β ends with the logit of p. The value is on the scale of log time.
    """

    noise: Noise
    exposure: Exposure
    earliest: Array
    latest: Array
    counts: Array
    mixed: bool

    @property
    def size(self) -> int:
        return self.exposure.design.shape[2] + 1

    @cached_property
    def _last_seen(self) -> Array:
        return np.where(np.isfinite(self.latest), self.latest, self.earliest)

    @cached_property
    def _last_step(self) -> tuple[Array, Array]:
        """The design and the shift of the step in which each row ends."""
        steps = (self.exposure.ends < self._last_seen[:, None]).sum(axis=1)
        rows = np.arange(len(steps))
        return self.exposure.design[rows, steps], self.exposure.shift[rows, steps]

    def __call__(self, theta: Array) -> Expansion:
        if abs(theta[-1]) <= LOG_SIGMA_LIMIT:
            with np.errstate(all="ignore"):
                rows = self._one_population(theta)
                rows = self._with_sound_units(theta[-2], *rows) if self.mixed else rows
                value, gradient, hessian = (np.tensordot(self.counts, each, 1) for each in rows)
            if np.isfinite(value + hessian.sum()):
                return float(value), gradient, hessian
        return -np.inf, np.zeros(len(theta)), np.zeros((len(theta),) * 2)

    def _one_population(self, theta: Array) -> Rows:
        noise, sigma = self.noise, np.exp(theta[-1])
        exact, alive = self.earliest == self.latest, np.isinf(self.latest)
        between = ~exact & ~alive
        z, slope, bend = self.exposure.scores(theta, self._last_seen)
        density, growth, curvature = noise.log_density(z)
        log_hazard, hazard_growth = noise.log_hazard(z)
        first = np.where(exact, growth, -np.exp(log_hazard))
        second = np.where(exact, curvature, first * hazard_growth)
        value = np.where(exact, density, noise.log_survival(z))
        gradient, hessian = _chain(first, second, slope, bend)

        # An exact failure's density also has d ln e / d ln t = t / (e · scale at t), over σ.
        design, shift = self._last_step
        rate = np.log(self._last_seen) - design @ theta[:-1] - shift - sigma * z - theta[-1]
        value[exact] += rate[exact]
        gradient[exact, :-1] -= (design + sigma * slope[:, :-1])[exact]
        gradient[exact, -1] -= 1
        hessian[exact, :-1, :-1] -= sigma * bend[exact, :-1, :-1]

        if between.any():
            begun = self.earliest > 0
            low, *of_low = self.exposure.scores(theta, np.where(begun, self.earliest, 1.0))
            chance = log_between(noise, np.where(begun, low, -np.inf), z)
            low_density, low_growth, _ = noise.log_density(low)
            upper = np.exp(density - chance)
            lower = np.where(begun, -np.exp(low_density - chance), 0.0)
            at_upper = _chain(upper, upper * growth, slope, bend)
            at_lower = _chain(lower, lower * low_growth, *of_low)
            value[between] = chance[between]
            gradient[between] = (at_upper[0] + at_lower[0])[between]
            hessian[between] = (at_upper[1] + at_lower[1] - _squares(gradient))[between]
        return value, gradient, hessian

    def _with_sound_units(
        self, logit: float, value: Array, gradient: Array, hessian: Array
    ) -> Rows:
        """A failure was defective. A survivor is defective and lucky, or else sound."""
        share, axis = special.expit(logit), np.eye(self.size)[-2]
        defective = value + special.log_expit(logit)
        sound = np.where(np.isinf(self.latest), special.log_expit(-logit), -np.inf)
        total = np.logaddexp(defective, sound)
        weight = np.exp(defective - total)
        lead = np.where(weight[:, None] > 0, gradient + axis, 0.0)
        own = np.where(weight[:, None, None] > 0, hessian, 0.0)
        mixed = weight[:, None, None] * (own + (1 - weight)[:, None, None] * _squares(lead))
        mixed[:, -2, -2] -= share * special.expit(-logit)
        return total, weight[:, None] * lead - share * axis, mixed


def _squares(vectors: Array) -> Array:
    return vectors[:, :, None] * vectors[:, None, :]


def _chain(first: Array, second: Array, slope: Array, bend: Array) -> tuple[Array, Array]:
    """The derivatives in θ of a function of z, from its own two and those of z."""
    return first[:, None] * slope, second[:, None, None] * _squares(slope) + first[
        :, None, None
    ] * bend
