"""What a fit returns. Times are in the unit of the data."""

from typing import Literal

from pydantic import Field

from relplan.alt.distributions import Distribution
from relplan.alt.fitting.settings import RelationName
from relplan.alt.relations import StressName
from relplan.alt.rounding import Figure, LogLikelihood, OpenFigure, shown
from relplan.frozen import Frozen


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
    stress: dict[StressName, float]


class AtUse(Frozen):
    """What the model predicts at use stress."""

    label: str
    stress: dict[StressName, float]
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
    """One tested stress: its data as plotted points, and the model's straight line."""

    label: str
    stress: dict[StressName, float]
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

    stress: StressName
    relation: RelationName
    held: dict[StressName, float]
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


class Fit(Frozen):
    """A life model fitted to data: ln T = intercept + Σ coefficient·x(stress) + σ·ε."""

    distribution: Distribution
    relations: dict[StressName, RelationName]
    time_unit: str | None = None
    method: Literal["maximum_likelihood", "posterior_mode"]
    units: int
    failures: int
    loglik: LogLikelihood
    sigma: Figure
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

    def summary(self) -> str:
        """The fit in one sentence."""
        text = (
            f"{self.distribution.capitalize()} life fitted to {self.units:,} units, "
            f"of which {self.failures:,} failed"
        )
        if self.method == "posterior_mode":
            text += ", and a prior"
        if self.at_use is None or not self.at_use.b_lives:
            return text + "."
        life = min(self.at_use.b_lives, key=lambda life: abs(life.percent - 10))
        value, low, high = map(shown, (life.estimate, *life.likelihood_ratio))
        unit = f" {self.time_unit}" if self.time_unit else ""
        return (
            f"{text}: B{life.percent:g} life at {self.at_use.label} is {value}{unit} "
            f"({100 * self.confidence:g}% interval {low} to {high})."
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
    """

    status: Literal["fitted", "no_data", "unidentified"]
    reason: str | None = None
    fit: Fit | None = None
    life: LifeAtUse | None = None
    parameters: dict[str, Parameter] = Field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def summary(self) -> str:
        """The state of the study in one sentence."""
        return self.fit.summary() if self.fit else self.reason or ""
