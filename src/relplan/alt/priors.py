"""Priors as users state them: a distribution for each parameter that is known beforehand."""

import math
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import Field, PositiveFloat, create_model, model_validator
from scipy import special

from relplan.alt.distributions import Array
from relplan.alt.relations import RELATIONS
from relplan.alt.tagged_blocks import chosen_by
from relplan.frozen import Frozen


class NormalPrior(Frozen):
    """For a slope or a logarithm."""

    distribution: Literal["normal"] = "normal"
    mean: float
    sd: PositiveFloat

    def log_density(self, value: float) -> tuple[float, float, float]:
        """Up to a constant, with its first two derivatives."""
        score = (value - self.mean) / self.sd
        return -score * score / 2, -score / self.sd, -1 / self.sd**2

    def at_score(self, score: Array) -> Array:
        """The quantiles that match standard normal scores."""
        return self.mean + self.sd * score


class UniformPrior(Frozen):
    """For a parameter known only to lie in a range."""

    distribution: Literal["uniform"] = "uniform"
    low: float
    high: float

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.low >= self.high:
            raise ValueError(f"low {self.low:g} must be below high {self.high:g}")
        return self

    def at_score(self, score: Array) -> Array:
        return self.low + (self.high - self.low) * special.ndtr(score)


class LognormalPrior(Frozen):
    """For a positive parameter known to within a factor."""

    distribution: Literal["lognormal"] = "lognormal"
    median: PositiveFloat
    log_sd: PositiveFloat

    def log_density(self, value: float) -> tuple[float, float, float]:
        score = math.log(value / self.median) / self.log_sd
        pull = 1 + score / self.log_sd
        return (
            -math.log(value) - score * score / 2,
            -pull / value,
            (pull - self.log_sd**-2) / value**2,
        )

    def at_score(self, score: Array) -> Array:
        return self.median * np.exp(self.log_sd * score)


class GammaPrior(Frozen):
    """For a positive parameter with a known mean and spread."""

    distribution: Literal["gamma"] = "gamma"
    mean: PositiveFloat
    sd: PositiveFloat

    @model_validator(mode="after")
    def _check_peak(self) -> Self:
        if self.sd >= self.mean:
            raise ValueError(
                f"a gamma prior with sd {self.sd:g} and mean {self.mean:g} peaks at zero. "
                "Give an sd below the mean, or use a lognormal prior"
            )
        return self

    def log_density(self, value: float) -> tuple[float, float, float]:
        power, rate = (self.mean / self.sd) ** 2 - 1, self.mean / self.sd**2
        return (
            power * math.log(value / self.mean) - rate * (value - self.mean),
            power / value - rate,
            -power / value**2,
        )

    def at_score(self, score: Array) -> Array:
        shape = (self.mean / self.sd) ** 2
        return special.gammaincinv(shape, special.ndtr(np.clip(score, -8, 8))) * self.mean / shape


Family = NormalPrior | UniformPrior | LognormalPrior | GammaPrior
_Slope = Annotated[Family, chosen_by("distribution", *get_args(Family))]
_Logarithm = Annotated[
    NormalPrior | UniformPrior, chosen_by("distribution", NormalPrior, UniformPrior)
]
_Positive = Annotated[
    UniformPrior | LognormalPrior | GammaPrior,
    chosen_by("distribution", UniformPrior, LognormalPrior, GammaPrior),
]

SCALE_KEYS = ("log_scale_at_use", "scale_at_use")
SLOPE_KEYS = ("slope", *dict.fromkeys(relation.coefficient for relation in RELATIONS.values()))
SIGMA_KEYS = ("log_sigma", "sigma", "shape")

_NAMED_SLOPES: dict[str, Any] = dict.fromkeys(SLOPE_KEYS[1:], (_Slope | None, None))
_NamedSlopes: Any = create_model("_NamedSlopes", __base__=Frozen, **_NAMED_SLOPES)


class Prior(_NamedSlopes):
    """Independent priors. A parameter that is left out is decided by the data alone.

    `slope` serves a model with one stress; with more, each slope goes by the name of its
    coefficient or constant. A lognormal or gamma prior on a negative slope describes its size.
    """

    scale_at_use: _Positive | None = None
    log_scale_at_use: _Logarithm | None = None
    slope: _Slope | None = None
    sigma: _Positive | None = None
    log_sigma: _Logarithm | None = None
    shape: _Positive | None = None
    slopes: dict[str, _Slope] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _gather_slopes(cls, given: object) -> object:
        """Slopes are named after users' columns, so only the model can tell a wrong name."""
        if not isinstance(given, dict) or not isinstance(given.get("slopes", {}), dict):
            return given
        own = {key: value for key, value in given.items() if key in cls.model_fields}
        rest = {key: value for key, value in given.items() if key not in own}
        return own | {"slopes": own.get("slopes", {}) | rest}

    def given(self, keys: tuple[str, ...]) -> list[str]:
        """Pick out the parameters that have a prior.

        Args:
            keys: Parameters' names.

        Returns:
            Those of them that have a prior, in the same order.
        """
        return [key for key in keys if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        rivals = [SCALE_KEYS, SIGMA_KEYS, *(("slope", key) for key in SLOPE_KEYS[1:])]
        for keys in rivals:
            if len(given := self.given(keys)) > 1:
                raise ValueError(f"{' and '.join(given)} are priors for one parameter. Keep one")
        for key in ("scale_at_use", "sigma", "shape"):
            family = getattr(self, key)
            if isinstance(family, UniformPrior) and family.low <= 0:
                raise ValueError(f"{key} is positive, so low {family.low:g} must be above 0")
        return self


def slope_priors(prior: Prior) -> dict[str, Family]:
    """The priors on slopes, by the names that they were given under."""
    return {key: getattr(prior, key) for key in prior.given(SLOPE_KEYS)} | prior.slopes
