"""Life distributions, as the law of ε in ln T = μ + σ·ε."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Distribution = Literal["weibull", "lognormal", "exponential"]
Array = NDArray[np.float64]


class SmallestExtremeValue:
    """The noise of Weibull and exponential life."""

    mean = -np.euler_gamma
    variance = np.pi**2 / 6
    tails = (-32.0, 3.6)
    """Beyond these lies a negligible share of the distribution."""

    def cdf(self, z: ArrayLike) -> Array:
        return -np.expm1(self.log_survival(z))

    def quantile(self, probability: ArrayLike) -> Array:
        return np.log(-np.log1p(np.negative(probability)))

    def log_survival(self, z: ArrayLike) -> Array:
        return -np.exp(np.minimum(z, 300.0))

    def log_cdf(self, z: Array) -> Array:
        return np.where(z < -40, z, np.log(self.cdf(np.maximum(z, -40))))

    def log_density(self, z: Array) -> tuple[Array, Array, Array]:
        """ln f(z) and its first two derivatives."""
        tail = self.log_survival(z)
        return z + tail, 1 + tail, tail

    def log_hazard(self, z: Array) -> tuple[Array, Array]:
        """ln h(z) and its derivative."""
        return z, np.ones_like(z)

    def log_moment(self, power: float) -> tuple[float, float, float]:
        """ln E[exp(power·ε)] and its first two derivatives in the power."""
        x = 1 + power
        return special.gammaln(x), special.digamma(x), special.zeta(2, x)

    def draw(self, generator: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return np.log(generator.standard_exponential(shape))


class Normal:
    """The noise of lognormal life."""

    mean = 0.0
    variance = 1.0
    tails = (-8.0, 8.0)

    def cdf(self, z: ArrayLike) -> Array:
        return special.ndtr(z)

    def quantile(self, probability: ArrayLike) -> Array:
        return special.ndtri(probability)

    def log_survival(self, z: ArrayLike) -> Array:
        return special.log_ndtr(np.negative(z))

    def log_cdf(self, z: Array) -> Array:
        return special.log_ndtr(z)

    def log_density(self, z: Array) -> tuple[Array, Array, Array]:
        return -0.5 * (z * z + np.log(2 * np.pi)), -z, np.full_like(z, -1.0)

    def log_hazard(self, z: Array) -> tuple[Array, Array]:
        log_hazard = self.log_density(z)[0] - self.log_survival(z)
        return log_hazard, np.exp(log_hazard) - z

    def log_moment(self, power: float) -> tuple[float, float, float]:
        return power * power / 2, power, 1.0

    def draw(self, generator: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return generator.standard_normal(shape)


Noise = SmallestExtremeValue | Normal


def noise_of(distribution: Distribution) -> Noise:
    """The law of ε for a life distribution."""
    return Normal() if distribution == "lognormal" else SmallestExtremeValue()
