"""What a fit returns. Times are in the unit of the data."""

from typing import Literal

from pydantic import Field

from relplan.alt.distributions import Distribution
from relplan.alt.fitting.settings import PathName, RelationName
from relplan.alt.rounding import Figure, LogLikelihood, OpenFigure, shown
from relplan.alt.stresses import spoken
from relplan.frozen import Frozen
from relplan.wording import count_of, list_some, percent


class Estimate(Frozen):
    """A quantity with its two-sided intervals. An end that the data leave open is None."""

    estimate: OpenFigure
    standard_error: OpenFigure
    wald: tuple[OpenFigure, OpenFigure]
    likelihood_ratio: tuple[OpenFigure, OpenFigure]


class BLife(Estimate):
    """The time by which `percent` of the units fail."""

    percent: float


class FailureProbability(Estimate):
    """The probability of failing by `time`."""

    time: float


class AccelerationFactor(Estimate):
    """Life at use stress over life at a tested stress."""

    label: str
    stress: dict[str, float]


class AtUse(Frozen):
    """What the model predicts at use stress."""

    label: str
    stress: dict[str, float]
    b_lives: tuple[BLife, ...]
    mean_life: Estimate
    failure_probabilities: tuple[FailureProbability, ...]
    acceleration_factors: tuple[AccelerationFactor, ...]


class PlotPoint(Frozen):
    """A point on probability paper: `score` is the probability on the paper's straight scale."""

    time: Figure
    probability: Figure
    score: Figure


class FittedLevel(Frozen):
    """One tested stress, or one profile with its last stress: its data, and the model's line."""

    label: str
    stress: dict[str, float]
    units: int
    failures: int
    points: tuple[PlotPoint, ...]
    line: tuple[PlotPoint, ...]


class LifePoint(Frozen):
    """A life at one stress, with its Wald interval."""

    stress: Figure
    life: OpenFigure
    low: OpenFigure
    high: OpenFigure


class LifeCurve(Frozen):
    """Median life against one stress, with any other held at `held`.

    `observed` has the median of each level with failures, estimated at the fitted σ without the
    relation, and moved to `held` by the other stress's fitted relation.
    """

    stress: str
    relation: RelationName
    held: dict[str, float]
    points: tuple[LifePoint, ...]
    observed: tuple[LifePoint, ...]


class Candidate(Frozen):
    """A distribution's maximum-likelihood fit to the same data. The lowest AIC is best."""

    distribution: Distribution
    loglik: LogLikelihood
    aic: LogLikelihood


class ModelCheck(Frozen):
    """A likelihood-ratio test of an assumption. A small p-value speaks against it."""

    statistic: Figure
    degrees_of_freedom: int
    p_value: Figure


class Posterior(Frozen):
    """The normal approximation to what is known: log scale at use, the slopes and ln σ."""

    names: tuple[str, ...]
    mode: tuple[Figure, ...]
    covariance: tuple[tuple[Figure, ...], ...]


class Constant(Estimate):
    """A constant of a named model. One that was fixed has a standard error of zero."""

    meaning: str


class PpmLeft(Estimate):
    """The defective parts per million among the survivors of a burn-in of `time`."""

    time: float


class BurnInNeeded(Estimate):
    """The shortest burn-in that leaves no more than `target_ppm`."""

    target_ppm: float


class Subpopulation(Frozen):
    """The share of units that can fail, and what a burn-in at `stress` does about them.

    A small `p_value` speaks against one population. `curve` has rows of a burn-in's length, the
    ppm left, and the two ends of its Wald interval.
    """

    defective_share: Estimate
    loglik_without_subpopulation: LogLikelihood | None
    p_value: OpenFigure
    label: str
    stress: dict[str, float]
    ppm_left: tuple[PpmLeft, ...]
    burn_in_needed: tuple[BurnInNeeded, ...]
    burn_in_to_catch_90_percent: Estimate
    curve: tuple[tuple[Figure, OpenFigure, OpenFigure, OpenFigure], ...]


class UnitPath(Frozen):
    """A unit's (time, value) points, and the line through the values or through their logs."""

    unit: str
    label: str
    points: tuple[tuple[Figure, Figure], ...]
    intercept: OpenFigure
    slope: OpenFigure
    pseudo_failure_time: OpenFigure


class Degradation(Frozen):
    """The paths to a threshold. `residual_sd` compares the kinds of path; less is better."""

    threshold: float
    path: PathName
    pseudo_failure_times: dict[str, OpenFigure]
    residual_sd: dict[PathName, Figure]
    paths: tuple[UnitPath, ...]


class Weibayes(Frozen):
    """One-sided bounds on life of a stated shape: B-lives by percent, reliabilities by time."""

    shape: OpenFigure
    scale_lower: Figure
    b_lives_lower: dict[str, OpenFigure]
    reliability_lower: dict[str, Figure]


class ZeroFailures(Frozen):
    """What a test with no failures shows at use. `fit_upper` is by one-sided confidence."""

    label: str
    acceleration: dict[str, Figure]
    unit_time_at_use: Figure
    fit_upper: dict[str, Figure]
    mtbf_lower: Figure
    weibayes: Weibayes


class SingleFit(Frozen):
    """One way to fail, fitted to data: ln T = intercept + Σ coefficient·x(stress) + σ·ε."""

    distribution: Distribution
    relations: dict[str, RelationName]
    time_unit: str | None = None
    method: Literal["maximum_likelihood", "posterior_mode", "zero_failure_bound"]
    units: int
    failures: int
    loglik: LogLikelihood
    sigma: OpenFigure
    coefficients: dict[str, Figure]
    standard_errors: dict[str, Figure]
    confidence: float
    parameters: dict[str, Estimate]
    prior_share: dict[str, Figure]
    posterior: Posterior | None
    at_use: AtUse | None
    distributions: tuple[Candidate, ...]
    common_shape: ModelCheck | None
    relation_fit: ModelCheck | None
    levels: tuple[FittedLevel, ...]
    use_line: tuple[PlotPoint, ...]
    life_curves: tuple[LifeCurve, ...]
    warnings: tuple[str, ...]
    model: str | None = None
    constants: dict[str, Constant] = Field(default_factory=dict)
    fixed: dict[str, float] = Field(default_factory=dict)
    shape: Estimate | None = None
    stepped: bool = False
    subpopulation: Subpopulation | None = None

    def describe_model(self) -> str:
        """How stress acts on life, in a few words."""
        relations = [f"{each} in {spoken(name)}" for name, each in self.relations.items()]
        text = list_some(relations, 20) or "no stress"
        if self.model:
            text = f"{self.model.title()} model ({text})"
        return text + ", by cumulative exposure" * self.stepped


class Fit(SingleFit):
    """A life model fitted to data: ln T = intercept + Σ coefficient·x(stress) + σ·ε.

    With `modes`, each of those holds the parameters, and the rest describes the whole.
    """

    modes: dict[str, SingleFit] = Field(default_factory=dict)
    degradation: Degradation | None = None
    zero_failures: ZeroFailures | None = None

    def summary(self) -> str:
        """The fit in one sentence."""
        if self.zero_failures:
            return self._bounds(self.zero_failures)
        names = sorted({each.distribution for each in self.modes.values() or [self]})
        text = f"{list_some(names).capitalize()} life fitted to {self.units:,} units, of which "
        text += f"{self.failures:,} {'head for the threshold' if self.degradation else 'failed'}"
        if self.modes:
            text += f" in {count_of(len(self.modes), 'mode')}"
        if self.method == "posterior_mode":
            text += ", and a prior"
        if self.subpopulation:
            return f"{text}: {self._burn_in(self.subpopulation)}."
        if self.at_use is None or not self.at_use.b_lives:
            return text + "."
        life = min(self.at_use.b_lives, key=lambda life: abs(life.percent - 10))
        at = f" at {self.at_use.label}" if self.relations else ""
        return f"{text}: B{life.percent:g} life{at} is {self._figures(life, self._unit)}."

    @property
    def _unit(self) -> str:
        return f" {self.time_unit}" if self.time_unit else ""

    def _figures(self, found: Estimate, unit: str) -> str:
        value, low, high = map(shown, (found.estimate, *found.likelihood_ratio))
        return f"{value}{unit} ({100 * self.confidence:g}% interval {low} to {high})"

    def _burn_in(self, found: Subpopulation) -> str:
        text = f"{percent(found.defective_share.estimate, 3)} are defective"
        at = f" at {found.label}" if self.relations else ""
        for needed in found.burn_in_needed[:1]:
            length = self._figures(needed, self._unit)
            return f"{text}, and {needed.target_ppm:,g} ppm needs a burn-in{at} of {length}"
        for left in found.ppm_left[-1:]:
            ppm = self._figures(left, " ppm")
            return f"{text}, and a burn-in of {left.time:,g}{self._unit}{at} leaves {ppm}"
        return text

    def _bounds(self, found: ZeroFailures) -> str:
        at = f" at {found.label if self.relations else 'the stress of the test'}"
        text = (
            f"No failure among {count_of(self.units, 'unit')}: with {100 * self.confidence:g}% "
            f"confidence, a constant failure rate{at} is at most "
            f"{shown(found.fit_upper[f'{self.confidence:g}'])} FIT"
        )
        lives = found.weibayes.b_lives_lower
        if self.distribution == "exponential" or not lives:
            return text + "."
        nearest = min(lives, key=lambda key: abs(float(key) - 10))
        return (
            f"{text}. For the stated shape, B{nearest} life is at least "
            f"{shown(lives[nearest])}{self._unit}."
        )


class LifeAtUse(Frozen):
    """The life of one unit at use stress, widened by the uncertainty of the parameters."""

    distribution: Literal["weibull", "lognormal"]
    mean: Figure
    standard_deviation: Figure


class Parameter(Frozen):
    """A parameter as plain numbers."""

    estimate: Figure
    standard_error: Figure


class StudyFit(Frozen):
    """What a study knows from its prior and all its data.

    `fit` is there when the status is `fitted`; otherwise `reason` says why not. `life` and
    `parameters` come from the fit, or else from the prior; with neither they are empty.
    `life_note` says what `life` stands for, where that isn't the life of any unit.
    """

    status: Literal["fitted", "no_data", "unidentified"]
    reason: str | None = None
    fit: Fit | None = None
    life: LifeAtUse | None = None
    life_note: str | None = None
    parameters: dict[str, Parameter] = Field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def summary(self) -> str:
        """The state of the study in one sentence."""
        return self.fit.summary() if self.fit else self.reason or ""
