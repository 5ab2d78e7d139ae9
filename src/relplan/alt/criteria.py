"""What makes one test better than another: its precision, or its total cost."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat

from relplan.frozen import Frozen


def _check_quantile(value: object) -> object:
    if value != "mean" and not (isinstance(value, float) and 0 < value < 1):
        raise ValueError("give a probability between 0 and 1, as 0.1 for the B10 life, or mean")
    return value


Quantile = Annotated[float | Literal["mean"], BeforeValidator(_check_quantile)]


class VarianceCriterion(Frozen):
    """The least standard error of a log-life quantile, or of mean log life, at use stress.

    `combined` also counts what is already known; by default it does once there are data.
    """

    kind: Literal["variance"] = "variance"
    quantile: Quantile = 0.1
    target_standard_error: PositiveFloat | None = None
    combined: bool | None = None


class RunningCosts(Frozen):
    """fixed + per_unit·n + per_hour·longest time + per_batch·Σ (nᵢ/batch_size)^batch_exponent."""

    fixed: NonNegativeFloat = 0.0
    per_unit: NonNegativeFloat = 0.0
    per_hour: NonNegativeFloat = 0.0
    per_batch: NonNegativeFloat = 0.0
    batch_size: PositiveFloat = 1.0
    batch_exponent: float = Field(default=1.0, gt=0, le=10)


class OperationCosts(Frozen):
    """fixed + population·e + brand·e^brand_exponent, where e is the bound's excess over target."""

    fixed: NonNegativeFloat = 0.0
    population: NonNegativeFloat
    brand: NonNegativeFloat = 0.0
    brand_exponent: PositiveFloat = 1.0


class CostCriterion(Frozen):
    """The least expected cost of testing and of operating at the reliability then shown."""

    kind: Literal["cost"] = "cost"
    bound: Literal["pooled", "per_test"] = "per_test"
    simulations: int = Field(default=20_000, ge=50, le=10_000_000)
    operation_time: PositiveFloat
    target_probability: float = Field(ge=0, lt=1)
    risk: float = Field(default=0.1, gt=0, le=0.5)
    testing: RunningCosts
    operation: OperationCosts
    quantile: Quantile = "mean"
