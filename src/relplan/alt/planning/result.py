"""What planning returns. Standard errors are of log life at use stress."""

from typing import Literal

from pydantic import model_validator

from relplan.alt.distributions import Distribution
from relplan.alt.fitting import RelationName
from relplan.alt.relations import RELATIONS
from relplan.alt.rounding import Figure, OpenFigure
from relplan.alt.stresses import describe_stress
from relplan.frozen import Frozen


class PlannedLevel(Frozen):
    """One stress level of a test."""

    stress: Figure
    units: int
    censor_time: Figure
    failure_probability: Figure
    expected_failures: Figure


class Sensitivity(Frozen):
    """How a plan fares when one planning value is off by `shift` standard deviations.

    `loss` is the share by which its standard error then exceeds that of the most precise plan for
    the true values. Like the curves, it counts what is already known if the plan is `combined`.
    """

    parameter: Literal["log_scale_at_use", "slope", "log_sigma"]
    shift: Literal[-1, 1]
    standard_error: OpenFigure
    loss: OpenFigure
    chance_too_few_failures: Figure
    cost: OpenFigure = None


class AssessedPlan(Frozen):
    """A test and what to expect of it. The costs are None under the variance criterion.

    `standard_error` is that of the test alone, and None if it can't identify the model;
    `combined_standard_error` also counts the prior and the data in hand.
    """

    levels: tuple[PlannedLevel, ...]
    units: int
    standard_error: OpenFigure
    combined_standard_error: OpenFigure
    chance_too_few_failures: Figure
    sensitivity: tuple[Sensitivity, ...]
    cost: OpenFigure = None
    cost_standard_error: OpenFigure = None
    testing_cost: OpenFigure = None
    operation_cost: OpenFigure = None


class ComparedPlan(AssessedPlan):
    """One of the study's `compare` plans. The difference is its cost less the chosen plan's."""

    cost_difference: OpenFigure = None
    cost_difference_standard_error: OpenFigure = None


class CurvePoint(Frozen):
    """The chosen plan with one thing changed."""

    stress: Figure
    units: int
    standard_error: OpenFigure
    cost: OpenFigure = None


class PlanningValues(Frozen):
    """The model that the plan assumes."""

    scale_at_use: Figure
    slope: Figure
    sigma: Figure


class LifeTestPlan(AssessedPlan):
    """The best test found for a study.

    `stress_curve` varies its lowest stress, and `units_curve` its size. Their standard error is
    the combined one where `combined` is true.
    """

    criterion: Literal["variance", "cost"]
    rule: Literal["yang", "compromise", "free"]
    bound: Literal["pooled", "per_test"] | None
    quantile: float | Literal["mean"]
    combined: bool
    target_standard_error: float | None
    simulations: int | None
    cost_without_test: OpenFigure = None
    distribution: Distribution
    relation: RelationName
    use_stress: float
    time_unit: str | None = None
    basis: Literal["planning_values", "prior", "posterior"]
    planning_values: PlanningValues
    compared: tuple[ComparedPlan, ...]
    stress_curve: tuple[CurvePoint, ...]
    units_curve: tuple[CurvePoint, ...]
    warnings: tuple[str, ...]

    def estimand(self) -> str:
        """What the standard errors are of."""
        if self.quantile == "mean":
            return "mean log life"
        return f"log B{100 * self.quantile:g} life"

    def summary(self) -> str:
        """The plan in one sentence."""
        name = RELATIONS[self.relation].stress
        levels = ", ".join(
            f"{level.units:,} at {describe_stress(name, float(f'{level.stress:.4g}'))}"
            for level in self.levels
        )
        text = f"Test {self.units:,} units ({levels})"
        if self.cost is not None:
            return f"{text}, for an expected total cost of {self.cost:,.0f}."
        error = self.combined_standard_error if self.combined else self.standard_error
        known = ", counting what is already known" if self.combined else ""
        return f"{text}, for a standard error of {error:.3g} in {self.estimand()} at use{known}."


class NoPlan(Frozen):
    """Stands in a release for the next test of a study that is only fitted."""

    reason: str = (
        "No next test is planned: the planner takes only a study with one constant stress, one "
        "way to fail, planning values and a criterion."
    )
    levels: tuple[()] = ()
    warnings: tuple[str, ...] = ()

    def summary(self) -> str:
        """Why there is no plan, in one sentence."""
        return self.reason


class NextTest(Frozen):
    """What a release's `next-test.json` holds."""

    root: LifeTestPlan | NoPlan

    @model_validator(mode="before")
    @classmethod
    def _take_either(cls, given: object) -> object:
        return {"root": given}

    def summary(self) -> str:
        """The plan, or why there is none."""
        return self.root.summary()
