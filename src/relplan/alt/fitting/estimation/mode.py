"""The maximum of the likelihood, or of the posterior where there is a prior."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relplan.alt.distributions import Array, Noise
from relplan.alt.fitting.estimation.likelihood import AnyLikelihood, Expansion, Likelihood
from relplan.alt.fitting.estimation.newton import maximise
from relplan.alt.prior_marginals import PriorMarginals

# Beyond these, ln σ is on its way to a limit, not at a peak.
_LOG_SIGMA_RANGE = (-14.0, 7.0)


@dataclass(frozen=True)
class Objective:
    """Log-likelihood plus log prior. ln σ is estimated unless `log_sigma` fixes it."""

    likelihood: AnyLikelihood
    marginals: PriorMarginals = ()
    log_sigma: float | None = None
    limits: tuple[Array, Array] | None = None

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        if self.limits:
            return self.limits
        bounds = np.tile([-np.inf, np.inf], (self.likelihood.size, 1))
        for index, marginal in enumerate(self.marginals):
            if marginal:
                bounds[index] = marginal.bounds
        if self.log_sigma is not None:
            bounds[-1] = self.log_sigma
        return bounds[:, 0], bounds[:, 1]

    def __call__(self, theta: Array) -> Expansion:
        value, gradient, hessian = self.likelihood(theta)
        for index, marginal in enumerate(self.marginals):
            if marginal:
                density, first, second = marginal.log_density(theta[index])
                value += density
                gradient[index] += first
                hessian[index, index] += second
        return value, gradient, hessian


@dataclass(frozen=True)
class Mode:
    """An objective's peak, with the covariance that its curvature gives."""

    objective: Objective
    theta: Array
    value: float
    covariance: Array
    prior_precision: Array


def find_mode(objective: Objective, starts: Sequence[Array]) -> Mode | None:
    """The highest peak reached from the starts, or None if no climb ends at one."""
    peaks = [maximise(objective, start, objective.bounds) for start in starts]
    peaks = [
        peak
        for peak in peaks
        if peak.converged and _LOG_SIGMA_RANGE[0] < peak.theta[-1] < _LOG_SIGMA_RANGE[1]
    ]
    if not peaks:
        return None
    theta, value, _ = max(peaks, key=lambda peak: round(peak.value, 6))
    precision = np.zeros_like(theta)
    for index, marginal in enumerate(objective.marginals):
        if marginal:
            precision[index] = marginal.precision(theta[index])
    size = len(theta) - (objective.log_sigma is not None)
    observed = -objective.likelihood(theta)[2][:size, :size]
    inverse = _inverse(observed + np.diag(precision[:size]))
    if inverse is None and precision.any():
        # Against a prior's bound the likelihood may curve upwards; it then adds no information.
        curvatures, axes = np.linalg.eigh(observed)
        inverse = _inverse((axes * np.maximum(curvatures, 0)) @ axes.T + np.diag(precision[:size]))
    if inverse is None:
        return None
    return Mode(objective, theta, value, np.pad(inverse, (0, len(theta) - size)), precision)


@dataclass(frozen=True)
class _SideBySide:
    """The sum of independent objectives, each in its own coordinates."""

    parts: Sequence[Objective]

    @property
    def noise(self) -> Noise:
        return self.parts[-1].likelihood.noise

    @property
    def size(self) -> int:
        return sum(part.likelihood.size for part in self.parts)

    def __call__(self, theta: Array) -> Expansion:
        value, gradient, hessian = 0.0, np.zeros(len(theta)), np.zeros((len(theta),) * 2)
        own = slice(0, 0)
        for part in self.parts:
            own = slice(own.stop, own.stop + part.likelihood.size)
            term, gradient[own], hessian[own, own] = part(theta[own])
            value += term
        return value, gradient, hessian


def joint_mode(modes: Sequence[Mode]) -> Mode:
    """Independent fits as one, for quantities that depend on all of them."""
    from scipy.linalg import block_diag

    parts = [mode.objective for mode in modes]
    lower, upper = np.hstack([part.bounds for part in parts])
    return Mode(
        Objective(_SideBySide(parts), limits=(lower, upper)),
        np.concatenate([mode.theta for mode in modes]),
        sum(mode.value for mode in modes),
        block_diag(*(mode.covariance for mode in modes)),
        np.concatenate([mode.prior_precision for mode in modes]),
    )


def _inverse(information: Array) -> Array | None:
    if (np.diag(information) <= 0).any():
        return None
    scale = np.outer(*[np.diag(information) ** -0.5] * 2)
    if np.linalg.eigvalsh(information * scale)[0] < 1e-13:
        return None
    inverse = np.linalg.inv(information * scale) * scale
    return (inverse + inverse.T) / 2


def usual_starts(rows: Likelihood, marginals: PriorMarginals = ()) -> list[Array]:
    """Least squares on all the times, with σ so wide that no row is far out; then the prior."""
    times = np.where(rows.failed, rows.upper, rows.lower)
    design = rows.design
    size = np.maximum(np.abs(design).max(axis=0), 1e-300)
    beta = np.linalg.lstsq(design / size, times, rcond=1e-9)[0] / size
    spread = max(np.abs(times - design @ beta).max(), 0.5)
    start = np.append(beta, np.log(spread))
    if not any(marginals):
        return [start]
    centre = [
        marginal.moments[0] if marginal else value
        for marginal, value in zip(marginals, start, strict=True)
    ]
    if marginals[0] is None:
        centre[0] = np.max(times - design[:, 1:] @ centre[1:-1])
    return [np.array(centre), start]
