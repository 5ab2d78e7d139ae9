"""What to fit, and what to estimate from the fit."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, PositiveFloat, field_validator, model_validator

from relplan.alt.data import Step
from relplan.alt.distributions import Distribution
from relplan.alt.priors import SCALE_KEYS, SIGMA_KEYS, Prior, slope_priors
from relplan.alt.relations import ABSOLUTE_ZERO_C, RELATIONS, relations_for
from relplan.alt.stresses import TEMPERATURES, Stress
from relplan.alt.terms import MODELS, Term, terms_of
from relplan.frozen import Frozen, listed_in
from relplan.wording import list_some

RelationName = Annotated[str, listed_in("relation", lambda: RELATIONS.names)]
PathName = Literal["linear", "exponential", "proportional"]
_ForTemperature = Annotated[
    str, listed_in("temperature relation", lambda: relations_for("temperature_c"))
]
_ForVoltage = Annotated[str, listed_in("voltage relation", lambda: relations_for("voltage"))]
_ModelName = Annotated[str, listed_in("model", lambda: tuple(MODELS))]
_TAKEN_NAMES = ("intercept", "sigma", "shape", "scale_at_use", "defective_share")


class Estimates(Frozen):
    """The B-lives (in percent) and the failure probabilities (by these times) to give at use."""

    b_lives: tuple[Annotated[float, Field(gt=0, lt=100)], ...] = (1.0, 10.0, 50.0)
    times: tuple[PositiveFloat, ...] = ()
    confidence: float = Field(default=0.9, ge=0.5, lt=1)


class BurnIn(Frozen):
    """The burn-ins to assess. They run `at` a stress, or else at the harshest one tested."""

    times: tuple[PositiveFloat, ...] = (24.0, 48.0, 168.0)
    target_ppm: tuple[Annotated[float, Field(gt=0, lt=1e6)], ...] = ()
    at: Stress = Field(default_factory=dict)


class FitSettings(Frozen):
    """A life model: a distribution, a relation for each stress, and the kind of test.

    The manual's page on life testing describes each key, under the flag of the same name.
    """

    model_config = ConfigDict(populate_by_name=True)

    distribution: Distribution = "weibull"
    temperature: _ForTemperature | None = None
    voltage: _ForVoltage | None = None
    use_temperature_c: float | None = Field(default=None, gt=ABSOLUTE_ZERO_C)
    use_voltage: float | None = None
    prior: Prior | None = None
    estimates: Estimates = Field(default_factory=Estimates)
    time_unit: str | None = None
    model: _ModelName | None = None
    stress: dict[str, RelationName] = Field(default_factory=dict)
    use_stress: Stress = Field(default_factory=dict, alias="use")
    fix: dict[str, float] = Field(default_factory=dict)
    subpopulation: bool = False
    burn_in: BurnIn | None = None
    by_mode: bool = False
    mode_distributions: dict[str, Distribution] = Field(default_factory=dict)
    without_modes: tuple[str, ...] = ()
    profiles: dict[str, tuple[Step, ...]] = Field(default_factory=dict)
    threshold: float | None = None
    path: PathName | None = None
    ignore: tuple[str, ...] = ()

    @property
    def relations(self) -> dict[str, str]:
        """The relation of each stress."""
        named = {each.stress: each.relation for each in MODELS.get(self.model or "", ())}
        usual = {RELATIONS[each].stress: each for each in (self.temperature, self.voltage) if each}
        return named | usual | self.stress

    @property
    def use(self) -> Stress:
        """The use stress, which is empty if none was given."""
        usual = {"temperature_c": self.use_temperature_c, "voltage": self.use_voltage}
        given = {name: value for name, value in usual.items() if value is not None}
        return model_stress(given | self.use_stress, self.relations)

    @property
    def terms(self) -> tuple[Term, ...]:
        """Each stress with the names of its coefficient."""
        return terms_of(self.relations, self.model)

    @field_validator("profiles", mode="before")
    @classmethod
    def _want_steps(cls, given: object) -> object:
        if isinstance(given, str):
            raise ValueError(
                "write the steps here, as in `profiles: {A: [{start: 0, end: 300, voltage: 16}]}`"
            )
        return {str(key): given[key] for key in given} if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _check_terms(self) -> Self:
        taken = set(_TAKEN_NAMES)
        for term in self.terms:
            thermal = RELATIONS[term.relation].stress == "temperature_c"
            if thermal and term.stress not in TEMPERATURES:
                raise ValueError(
                    f"the {term.relation} relation is for {list_some(TEMPERATURES, last='or')}. "
                    f"If {term.stress} is a temperature, map it: "
                    f"`columns: {{temperature_c: {term.stress}}}`"
                )
            if term.coefficient in taken:
                raise ValueError(
                    f"two parameters would be called {term.coefficient}. Give {term.stress} "
                    "another relation or another name"
                )
            taken.add(term.coefficient)
        return self

    @model_validator(mode="after")
    def _check_use(self) -> Self:
        _check_stress("use", self.use, self.relations)
        if self.burn_in:
            _check_stress("burn-in", model_stress(self.burn_in.at, self.relations), self.relations)
        if self.estimates.times and not knows_use(self):
            raise ValueError("a probability of failure needs a stress. Give the use stress too")
        return self

    @model_validator(mode="after")
    def _check_known_values(self) -> Self:
        prior = self.prior or Prior()
        if prior.given(SCALE_KEYS) and not knows_use(self):
            raise ValueError("the prior describes life at use. Give the use stress too")
        slopes = [name for term in self.terms for name in term.names if name != "slope"]
        for key in slope_priors(prior):
            if not any(key in term.names for term in self.terms):
                cure = f"Name it {' or '.join(slopes)}" if slopes else "The model has no stress"
                raise ValueError(f"the prior on {key} matches no single slope of the model. {cure}")
        spreads = ["sigma"] + ["shape"] * (self.distribution != "lognormal")
        for key, value in self.fix.items():
            if key not in spreads and not any(key in term.names for term in self.terms):
                raise ValueError(
                    f"this model has no {key} to fix. It has {list_some(slopes + spreads, 20)}"
                )
            if key in spreads and not 0.001 <= value <= 100:
                raise ValueError(f"{key} {value:g} must lie between 0.001 and 100")
            if key in spreads and self.distribution == "exponential" and value != 1:
                raise ValueError(f"exponential life has a {key} of 1. Use weibull for {value:g}")
        given = [*self.fix, *slope_priors(prior), *prior.given(SIGMA_KEYS)]
        for names in (SIGMA_KEYS, *(term.names for term in self.terms)):
            if len(twice := [key for key in given if key in names]) > 1:
                raise ValueError(
                    f"{twice[0]} is given twice, as a fixed value or a prior. Keep one"
                )
        return self

    @model_validator(mode="after")
    def _check_kind_of_test(self) -> Self:
        degrading = self.threshold is not None
        needs = [
            (self.burn_in and not self.subpopulation, "a burn-in needs --subpopulation"),
            (self.path and not degrading, "a path needs --threshold, the value at failure"),
            (self.without_modes and not self.by_mode, "leaving out a mode needs --by-mode"),
            (self.mode_distributions and not self.by_mode, "a mode's distribution needs --by-mode"),
            (self.profiles and not self.relations, "profiles need --stress COLUMN=RELATION"),
            (
                self.by_mode and self.subpopulation,
                "--by-mode and --subpopulation can't be fitted together. Choose one",
            ),
            (
                degrading and (self.by_mode or self.subpopulation or self.profiles),
                "--threshold can't be fitted with --by-mode, --subpopulation or --profiles",
            ),
            (
                self.path == "exponential" and (self.threshold or 0) <= 0,
                "an exponential path needs a threshold above 0. Use a linear path",
            ),
        ]
        for broken, message in needs:
            if broken:
                raise ValueError(message)
        for name, steps in self.profiles.items():
            _check_steps(name, sorted(steps, key=lambda step: step.start))
        return self


def knows_use(settings: FitSettings) -> bool:
    """Whether there is a life at use. A model with no stress describes the units as they ran."""
    return bool(settings.use) or not settings.relations


def fixed_slopes(settings: FitSettings) -> Stress:
    """The coefficients that are stated and not estimated, by their stresses."""
    return {
        term.stress: sign * settings.fix[name]
        for term in settings.terms
        for name, sign in term.names.items()
        if name in settings.fix
    }


def fixed_values(settings: FitSettings) -> dict[str, float]:
    """All that is stated, by the names that a result has for it."""
    slopes = fixed_slopes(settings)
    named = {
        term.coefficient: slopes[term.stress] for term in settings.terms if term.stress in slopes
    }
    return named | {key: settings.fix[key] for key in ("sigma", "shape") if key in settings.fix}


def fixed_log_sigma(settings: FitSettings) -> float | None:
    """ln σ, if it is stated. Exponential life is Weibull life with σ fixed at one."""
    if "sigma" in settings.fix:
        return math.log(settings.fix["sigma"])
    if "shape" in settings.fix:
        return -math.log(settings.fix["shape"])
    return 0.0 if settings.distribution == "exponential" else None


def model_stress(given: Stress, relations: dict[str, str]) -> Stress:
    """A stress in the model's order, with the swing in place of a thermal cycle's two ends."""
    ends = {"t_min_c", "t_max_c"}
    if "delta_t" in relations and "delta_t" not in given and ends <= given.keys():
        swing = round(given["t_max_c"] - given["t_min_c"], 9)
        given = {name: given[name] for name in given if name not in ends - relations.keys()}
        given["delta_t"] = swing
    return {name: given[name] for name in relations if name in given} | given


def _check_stress(purpose: str, stress: Stress, relations: dict[str, str]) -> None:
    if stress and stress.keys() != relations.keys():
        raise ValueError(
            f"the model depends on {list_some(columns_of(relations)) or 'no stress'}, but "
            f"the {purpose} stress gives {list_some(list(stress))}. Give one {purpose} value for "
            "each stress of the model"
        )
    for name, value in stress.items():
        if value <= (limit := RELATIONS[relations[name]].lower_limit):
            raise ValueError(
                f"the {relations[name]} relation needs a {purpose} {name} above {limit:g}, "
                f"not {value:g}"
            )


def columns_of(relations: dict[str, str]) -> list[str]:
    """The columns that a model's stresses come from."""
    columns = [("t_min_c", "t_max_c") if name == "delta_t" else (name,) for name in relations]
    return list(dict.fromkeys(column for each in columns for column in each))


def _check_steps(name: str, steps: list[Step]) -> None:
    if not steps or steps[0].start != 0:
        raise ValueError(f"profile {name} needs a step that starts at 0")
    for step in steps:
        if step.end is not None and step.end <= step.start:
            raise ValueError(
                f"profile {name} has a step from {step.start:g} to {step.end:g}. Count both times "
                "from the start of the test"
            )
    for step, following in pairwise(steps):
        if step.end != following.start:
            raise ValueError(
                f"profile {name} has a step that starts at {following.start:g}, but the one before "
                "doesn't end there. Leave no gap and no overlap"
            )
