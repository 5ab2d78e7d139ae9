"""A life study: the part's model, what is known of it, and the tests that could be run."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeInt, PositiveFloat, model_validator

from relplan.alt.criteria import CostCriterion, VarianceCriterion
from relplan.alt.distributions import Distribution
from relplan.alt.fitting import Estimates, FitSettings, RelationName
from relplan.alt.priors import SCALE_KEYS, SIGMA_KEYS, SLOPE_KEYS, NormalPrior, Prior, slope_priors
from relplan.alt.relations import RELATIONS
from relplan.alt.tagged_blocks import chosen_by
from relplan.frozen import Frozen

MOST_UNITS = 1_000_000
MOST_SIMULATED_UNITS = 2_000
MOST_LEVELS = 6

Rule = Literal["yang", "compromise", "free"]
_Units = Annotated[int, Field(ge=1, le=MOST_UNITS)]


class StressRange(Frozen):
    """The stress in use, and those that a test may run at: multiples of `step`, if one is given."""

    relation: RelationName
    use: float
    max: float
    min: float | None = None
    step: PositiveFloat | None = None

    @property
    def lowest(self) -> float:
        return self.use if self.min is None else self.min

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.use <= (limit := RELATIONS[self.relation].lower_limit):
            raise ValueError(f"use {self.use:g} must be above {limit:g} for {self.relation}")
        if self.max <= self.use:
            raise ValueError(f"max {self.max:g} must be above use {self.use:g}")
        if not self.use <= self.lowest < self.max:
            raise ValueError(f"min {self.min:g} must be at least use, and below max {self.max:g}")
        span = self.max - self.lowest
        if self.step and not span * 1e-6 <= self.step <= span:
            raise ValueError(f"step {self.step:g} must lie between {span * 1e-6:g} and {span:g}")
        return self


class LifeModel(Frozen):
    """The planning values: the best guess at the model, before any data."""

    scale_at_use: PositiveFloat
    slope: float
    sigma: float | None = Field(default=None, ge=0.001, le=100)


class PriorSpread(Frozen):
    """Standard deviations of normal priors that are centred on the planning values."""

    log_scale_at_use: PositiveFloat | None = None
    slope: PositiveFloat | None = None
    log_sigma: float | None = Field(default=None, gt=0, le=2)


class Range(Frozen):
    """The values that the search may choose from."""

    min: PositiveFloat
    max: PositiveFloat

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min {self.min:g} is above max {self.max:g}. Swap them")
        return self


class TimeRange(Range):
    """`total` limits the sum of the levels' times, as when one chamber runs them in turn."""

    total: PositiveFloat | None = None


class LevelRange(Range):
    min: int = Field(ge=2, le=MOST_LEVELS)
    max: int = Field(ge=2, le=MOST_LEVELS)


class UnitRange(Range):
    min: _Units
    max: _Units


class FreeChoices(Frozen):
    """What the search chooses besides the stresses and the share of units at each."""

    censor_times: TimeRange | None = None
    levels: LevelRange | None = None
    units: UnitRange | None = None


class GivenPlan(Frozen):
    """A plan to set beside the chosen one. Its censoring times default to the study's."""

    stress: tuple[float, ...] = Field(min_length=1, max_length=12)
    units: tuple[_Units, ...]
    censor_times: tuple[PositiveFloat, ...] | None = None


class Study(Frozen):
    """A study file. The manual's page on life testing describes each key."""

    distribution: Distribution
    stress: StressRange
    model: LifeModel
    prior_sd: PriorSpread | None = None
    prior: Prior | None = None
    units: _Units
    min_units: _Units = 1
    censor_times: tuple[PositiveFloat, ...] = Field(min_length=2, max_length=MOST_LEVELS)
    rule: Rule = "free"
    criterion: Annotated[
        VarianceCriterion | CostCriterion, chosen_by("kind", VarianceCriterion, CostCriterion)
    ]
    vary: FreeChoices = Field(default_factory=FreeChoices)
    compare: tuple[GivenPlan, ...] = Field(default=(), max_length=20)
    estimates: Estimates = Field(default_factory=Estimates)
    time_unit: str | None = None
    seed: NonNegativeInt = 0

    @property
    def planning_values(self) -> tuple[float, float, float]:
        """Log scale at use, slope and ln σ."""
        model = self.model
        return math.log(model.scale_at_use), model.slope, math.log(model.sigma or 1.0)

    @property
    def level_counts(self) -> range:
        """The numbers of levels that a plan may have."""
        levels, given = self.vary.levels, len(self.censor_times)
        return range(levels.min, levels.max + 1) if levels else range(given, given + 1)

    def least_units(self, levels: int) -> int:
        """The size of the smallest test that the rule allows.

        Args:
            levels: The number of stress levels.

        Returns:
            The units in all.
        """
        return self.min_units * (4 if self.rule == "yang" else levels)

    def whole_prior(self) -> Prior | None:
        """`prior` and `prior_sd` as one."""
        families = {key: family for key, family in self.prior or () if family}
        if self.prior_sd:
            for (key, sd), mean in zip(self.prior_sd, self.planning_values, strict=True):
                if sd is not None:
                    families[key] = NormalPrior(mean=mean, sd=sd)
        return Prior(**families) if families else None

    def fit_settings(self) -> FitSettings:
        """How the study's data are fitted."""
        name, estimates = RELATIONS[self.stress.relation].stress, self.estimates
        if isinstance(self.criterion, CostCriterion) and not estimates.times:
            estimates = estimates.model_copy(update={"times": (self.criterion.operation_time,)})
        return FitSettings.model_validate(
            {
                "distribution": self.distribution,
                name.removesuffix("_c"): self.stress.relation,
                f"use_{name}": self.stress.use,
                "prior": self.whole_prior(),
                "estimates": estimates,
                "time_unit": self.time_unit,
            }
        )

    @model_validator(mode="after")
    def _check_model(self) -> Self:
        relation, sigma = self.stress.relation, self.model.sigma
        if self.distribution != "exponential" and sigma is None:
            raise ValueError("model.sigma is required. For Weibull life it is 1 / shape")
        if self.distribution == "exponential" and sigma not in (None, 1):
            raise ValueError(f"model.sigma is {sigma:g}, but exponential life has 1. Remove it")
        if self.model.slope * RELATIONS[relation].slope_sign < 0:
            raise ValueError(
                f"model.slope {self.model.slope:g} makes life grow with stress under the "
                f"{relation} relation. Change its sign"
            )
        return self

    @model_validator(mode="after")
    def _check_prior(self) -> Self:
        stated, spread = self.prior or Prior(), self.prior_sd or PriorSpread()
        for key in slope_priors(stated):
            if key not in ("slope", RELATIONS[self.stress.relation].coefficient):
                raise ValueError(f"prior.{key} is no parameter of this model. Name it slope")
        missing = []
        for keys in (SCALE_KEYS, SLOPE_KEYS, SIGMA_KEYS):
            given, sd = stated.given(keys), getattr(spread, keys[0])
            if given and sd:
                raise ValueError(f"prior.{given[0]} repeats prior_sd.{keys[0]}. Keep one")
            if not (given or sd or (keys is SIGMA_KEYS and self.distribution == "exponential")):
                missing.append(keys[0])
        if missing and (self.whole_prior() or self.criterion.kind == "cost"):
            need = "a study's prior" if self.whole_prior() else "the cost criterion's prior"
            raise ValueError(
                f"{need} must cover every parameter. Add {', '.join(missing)} under prior_sd"
            )
        return self

    @model_validator(mode="after")
    def _check_free_choices(self) -> Self:
        counts, times, units = self.level_counts, self.vary.censor_times, self.vary.units
        if self.rule != "free" and list(counts) != [3]:
            cure = "Remove vary.levels" if self.vary.levels else "Give three censor_times"
            raise ValueError(f"rule {self.rule} is for three levels. {cure}, or use rule free")
        most, least = units.max if units else self.units, self.least_units(counts[-1])
        if most < least:
            raise ValueError(
                f"{'vary.units.max' if units else 'units'} is {most}, but {counts[-1]} levels "
                f"under rule {self.rule} with min_units {self.min_units} need at least {least}"
            )
        if times and times.total and times.total < counts[-1] * times.min:
            raise ValueError(
                f"vary.censor_times.total {times.total:g} leaves no room for {counts[-1]} levels "
                f"of min {times.min:g}. Raise the total or lower min"
            )
        if isinstance(self.criterion, CostCriterion):
            largest = max([most, *(sum(given.units) for given in self.compare)])
            if largest > MOST_SIMULATED_UNITS:
                raise ValueError(
                    f"the cost criterion simulates at most {MOST_SIMULATED_UNITS:,} units, not "
                    f"{largest:,}. Lower the units, or use the variance criterion"
                )
        elif units and not self.criterion.target_standard_error:
            raise ValueError(
                "more units are always more precise, so vary.units needs "
                "criterion.target_standard_error or the cost criterion"
            )
        return self

    @model_validator(mode="after")
    def _check_compare(self) -> Self:
        limit = RELATIONS[self.stress.relation].lower_limit
        for index, given in enumerate(self.compare):
            sizes = (
                len(given.stress),
                len(given.units),
                len(given.censor_times or self.censor_times),
            )
            if len(set(sizes)) > 1:
                raise ValueError(
                    f"compare[{index}] has {sizes[0]} stresses, {sizes[1]} numbers of units and "
                    f"{sizes[2]} censor_times. Give one of each for every level"
                )
            if min(given.stress) <= limit:
                raise ValueError(
                    f"compare[{index}].stress {min(given.stress):g} must be above {limit:g}"
                )
        return self
