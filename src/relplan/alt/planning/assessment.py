"""What to expect of a test: its failures, its precision, its cost, and how wrong values hurt."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from relplan.alt.belief import Belief
from relplan.alt.distributions import Array
from relplan.alt.planning.by_variance import most_precise
from relplan.alt.planning.designs import Designs
from relplan.alt.planning.precision import Precision
from relplan.alt.planning.result import AssessedPlan, CurvePoint, PlannedLevel, Sensitivity
from relplan.alt.planning.simulation import Simulation
from relplan.alt.planning.space import Space, stress_grid

_PARAMETERS = ("log_scale_at_use", "slope", "log_sigma")


@dataclass(frozen=True)
class Assessor:
    """Judges tests at the planning values, and prices them where there is a simulation."""

    precision: Precision
    belief: Belief | None
    simulation: Simulation | None
    executor: Executor | None
    _least_errors: dict[tuple[Space, bytes], float] = field(default_factory=dict)

    def assess(self, tests: Sequence[Designs]) -> list[tuple[AssessedPlan, dict[str, Any]]]:
        """Each test's figures, and its cost's difference from that of the first."""
        alone = replace(self.precision, known=None)
        combined = self.belief and replace(self.precision, known=self.belief.precision)
        prices = self.simulation and self.simulation.price(tests, self.executor)
        sensitivities = self._sensitivities(tests)
        assessed = []
        for index, test in enumerate(tests):
            costs, differences = {}, {}
            if prices:
                costs = {
                    "cost": prices.total[index],
                    "cost_standard_error": prices.standard_error[index],
                    "testing_cost": prices.testing[index],
                    "operation_cost": prices.operation[index],
                }
                differences = {
                    "cost_difference": round(prices.total[index] - prices.total[0], 6),
                    "cost_difference_standard_error": round(prices.difference_error[index], 4),
                }
            plan = AssessedPlan(
                levels=self._levels(test),
                units=test.units.sum(),
                standard_error=alone.standard_error(test),
                combined_standard_error=combined.standard_error(test) if combined else None,
                chance_too_few_failures=alone.chance_too_few_failures(test),
                sensitivity=tuple(each[index] for each in sensitivities),
                **costs,
            )
            assessed.append((plan, differences))
        return assessed

    def curve(self, tests: Sequence[Designs]) -> tuple[CurvePoint, ...]:
        """The standard error and cost of variants of a test."""
        return tuple(
            CurvePoint(
                stress=test.stress[0],
                units=test.units.sum(),
                standard_error=self.precision.standard_error(test),
                cost=cost,
            )
            for test, cost in zip(tests, self._costs(tests, 0.0), strict=True)
        )

    def _levels(self, test: Designs) -> tuple[PlannedLevel, ...]:
        probabilities = self.precision.failure_probabilities(test)
        return tuple(
            PlannedLevel(
                stress=stress,
                units=units,
                censor_time=time,
                failure_probability=probability,
                expected_failures=units * probability,
            )
            for stress, units, time, probability in zip(*test, probabilities, strict=True)
        )

    def _costs(self, tests: Sequence[Designs], bias: Array | float) -> Array:
        if self.simulation is None:
            return np.full(len(tests), np.nan)
        return replace(self.simulation, bias=bias).price(tests, self.executor).total

    def _sensitivities(self, tests: Sequence[Designs]) -> list[list[Sensitivity]]:
        """For each way of being off, an entry for each test."""
        if self.belief is None:
            return []
        found = []
        for index, parameter in enumerate(_PARAMETERS[: self.belief.size]):
            for shift in (-1, 1):
                bias = shift * self.belief.one_deviation(index)
                truth = replace(self.precision, values=self.precision.values + bias)
                found.append(
                    [
                        Sensitivity(
                            parameter=parameter,
                            shift=shift,
                            standard_error=truth.standard_error(test),
                            loss=self._loss(test, truth),
                            chance_too_few_failures=truth.chance_too_few_failures(test),
                            cost=cost,
                        )
                        for test, cost in zip(tests, self._costs(tests, bias), strict=True)
                    ]
                )
        return found

    def _loss(self, test: Designs, truth: Precision) -> float | None:
        """The excess over the most precise test with the same units and times, under the rule."""
        study, levels, units = truth.study, len(test.units), int(test.units.sum())
        error = truth.standard_error(test)
        if levels < 2 or not np.isfinite(error):
            return None
        obeys = levels in study.level_counts and units >= study.least_units(levels)
        space = Space(
            study.stress,
            stress_grid(study.stress, fine=True),
            study.rule if obeys else "free",
            study.min_units if obeys else 1,
            (units, units),
            tuple(test.times[np.argsort(test.stress, kind="stable")]),
        )
        key = space, truth.values.tobytes()
        if key not in self._least_errors:
            self._least_errors[key] = np.exp(most_precise(space, truth).score / 2)
        return round(max(error / self._least_errors[key] - 1, 0.0), 6)
