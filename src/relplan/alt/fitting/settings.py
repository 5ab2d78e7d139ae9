"""What to fit, and what to estimate from the fit."""

from typing import Annotated, Self

from pydantic import Field, PositiveFloat, model_validator

from relplan.alt.distributions import Distribution
from relplan.alt.priors import SCALE_KEYS, SLOPE_KEYS, Prior
from relplan.alt.relations import ABSOLUTE_ZERO_C, RELATIONS, StressName, relations_for
from relplan.frozen import Frozen, listed_in

RelationName = Annotated[str, listed_in("relation", lambda: RELATIONS.names)]
_ForTemperature = Annotated[
    str, listed_in("temperature relation", lambda: relations_for("temperature_c"))
]
_ForVoltage = Annotated[str, listed_in("voltage relation", lambda: relations_for("voltage"))]


class Estimates(Frozen):
    """The B-lives (in percent) and the failure probabilities (by these times) to give at use."""

    b_lives: tuple[Annotated[float, Field(gt=0, lt=100)], ...] = (1.0, 10.0, 50.0)
    times: tuple[PositiveFloat, ...] = ()
    confidence: float = Field(default=0.9, ge=0.5, lt=1)


class FitSettings(Frozen):
    """A life model: a distribution, and a relation for temperature, for voltage or for both."""

    distribution: Distribution = "weibull"
    temperature: _ForTemperature | None = None
    voltage: _ForVoltage | None = None
    use_temperature_c: float | None = Field(default=None, gt=ABSOLUTE_ZERO_C)
    use_voltage: float | None = None
    prior: Prior | None = None
    estimates: Estimates = Field(default_factory=Estimates)
    time_unit: str | None = None

    @property
    def relations(self) -> dict[StressName, str]:
        return {RELATIONS[each].stress: each for each in (self.temperature, self.voltage) if each}

    @property
    def use(self) -> dict[StressName, float]:
        """The use stress, which is empty if none was given."""
        given: dict[StressName, float | None] = {
            "temperature_c": self.use_temperature_c,
            "voltage": self.use_voltage,
        }
        return {name: value for name, value in given.items() if value is not None}

    @model_validator(mode="after")
    def _check_stresses(self) -> Self:
        if not self.relations:
            raise ValueError("the model has no stress. Give a relation for temperature or voltage")
        if self.use and self.use.keys() != self.relations.keys():
            raise ValueError(
                f"the model depends on {' and '.join(self.relations)}, but the use stress gives "
                f"{' and '.join(self.use)}. Give one use value for each stress of the model"
            )
        for name, value in self.use.items():
            relation = self.relations[name]
            if value <= (limit := RELATIONS[relation].lower_limit):
                raise ValueError(
                    f"the {relation} relation needs a use {name} above {limit:g}, not {value:g}"
                )
        if self.estimates.times and not self.use:
            raise ValueError("a probability of failure needs a stress. Give the use stress too")
        return self

    @model_validator(mode="after")
    def _check_prior(self) -> Self:
        if self.prior is None:
            return self
        if self.prior.given(SCALE_KEYS) and not self.use:
            raise ValueError("the prior describes life at use. Give the use stress too")
        slopes = [RELATIONS[relation].coefficient for relation in self.relations.values()]
        for key in self.prior.given(SLOPE_KEYS):
            if key not in slopes and (key != "slope" or len(slopes) > 1):
                raise ValueError(
                    f"the prior on {key} matches no single slope of the model. "
                    f"Name it {' or '.join(slopes)}"
                )
        return self
