"""The shortest of several independent lives, for many rows of θ at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from relplan.alt.distributions import Array, Noise

_GRID = np.linspace(0, 1, 1000)


@dataclass(frozen=True)
class Series:
    """θ holds each life's coordinates in turn, from its log scale to its ln σ."""

    noises: Sequence[Noise]
    sizes: Sequence[int]

    def _lives(self, thetas: Array) -> Iterator[tuple[Noise, Array, Array]]:
        """Each life's noise, and its log scales and σ as columns."""
        for noise, size, end in zip(self.noises, self.sizes, np.cumsum(self.sizes), strict=True):
            yield noise, thetas[:, [end - size]], np.exp(thetas[:, [end - 1]])

    def _hazards(self, thetas: Array, log_times: Array) -> tuple[Array, Array]:
        """The cumulative hazard, and its derivative in log time."""
        total = rate = np.zeros_like(log_times)
        for noise, centre, sigma in self._lives(thetas):
            z = (log_times - centre) / sigma
            total = total - noise.log_survival(z)
            rate = rate + np.exp(noise.log_hazard(z)[0]) / sigma
        return total, rate

    def _earliest(self, thetas: Array, probability: float) -> Array:
        lives = self._lives(thetas)
        return np.min([at + sigma * noise.quantile(probability) for noise, at, sigma in lives], 0)

    def log_quantile(self, probability: float, thetas: Array) -> Array:
        """By Newton's method in the log of the cumulative hazard, which is nearly straight."""
        hazard = -np.log1p(-probability)
        low = self._earliest(thetas, -np.expm1(-hazard / len(self.sizes)))
        log_time = high = self._earliest(thetas, probability)
        for _ in range(50):
            total, rate = self._hazards(thetas, log_time)
            step = np.log(total / hazard) * total / rate
            log_time = np.clip(log_time - step, low, high)
            if not np.abs(step).max() > 1e-9:
                break
        return log_time[:, 0]

    def logit_failed(self, time: float, thetas: Array) -> Array:
        """From the logs of the lives' own probabilities, which may be too small to hold."""
        survived, firsts = np.zeros((len(thetas), 1)), []
        for noise, centre, sigma in self._lives(thetas):
            z = (np.log(time) - centre) / sigma
            firsts.append(survived + noise.log_cdf(z))
            survived = survived + noise.log_survival(z)
        return (np.logaddexp.reduce(firsts) - survived)[:, 0]

    def log_mean(self, thetas: Array) -> Array:
        """By the trapezoid rule in log time, which converges fast as both ends vanish."""
        lives = list(self._lives(thetas))
        high = np.min([at + sigma * (noise.tails[1] + sigma) for noise, at, sigma in lives], 0)
        low = np.maximum(self._earliest(thetas, 1e-14), self._earliest(thetas, 0.5) - 25)
        log_times = low + (high - low) * _GRID
        total, rate = self._hazards(thetas, log_times)
        weights = rate * (high - low) * _GRID[1]
        return special.logsumexp(log_times - total + np.log(weights), axis=1)
