"""From a study, and what its data have shown, to the next test."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from itertools import count

import numpy as np

from relplan.alt.belief import Belief, belief_of
from relplan.alt.criteria import CostCriterion, VarianceCriterion
from relplan.alt.distributions import noise_of
from relplan.alt.fitting import Fit
from relplan.alt.planning import by_cost, by_variance
from relplan.alt.planning.assessment import Assessor
from relplan.alt.planning.costs import Costs
from relplan.alt.planning.designs import Designs
from relplan.alt.planning.plan_warnings import warnings_for
from relplan.alt.planning.precision import Precision
from relplan.alt.planning.result import ComparedPlan, LifeTestPlan, PlanningValues
from relplan.alt.planning.simulation import Simulation
from relplan.alt.planning.space import Choice
from relplan.alt.study import Study
from relplan.errors import NoAnswerError
from relplan.parallel import Progress

_SEARCH, _PRICING = 0, 1


def plan(
    study: Study,
    fit: Fit | None = None,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> LifeTestPlan:
    """Plan the next accelerated test, for precision or for total cost.

    Args:
        study: The model, the tests that are allowed, and the criterion.
        fit: `refit(study, data).fit`, to plan from what the data have shown. Without it, the study
            alone decides.
        executor: Where the simulations run. It never changes the result.
        progress: Called with the steps done and the steps in all.

    Returns:
        The stress, units and censoring time of each level, with what to expect of that test.

    Raises:
        NoAnswerError: No allowed test is of any use, or none meets the target.
        InputError: The fit is of another model than the study's.
    """
    criterion, belief = study.criterion, belief_of(study, fit)
    precision = _precision(study, belief)
    steps, done = by_cost.STAGES * len(study.level_counts) + 2, count(1)

    def advance() -> None:
        if progress:
            progress(next(done), steps)

    if isinstance(criterion, CostCriterion):
        assert belief, "a study with the cost criterion has a prior"
        costs = Costs(criterion, noise_of(study.distribution))
        search = Simulation(
            study.stress, costs, belief, (study.seed, _SEARCH), criterion.simulations
        )
        choice = by_cost.cheapest(study, search, executor, advance)
        # The winner's cost on the numbers that chose it is too low, so it is priced on fresh ones.
        fresh = replace(search, stream=(study.seed, _PRICING))
    else:
        steps, choice, fresh = 2, _most_precise(precision, criterion), None
    result = _describe(choice, Assessor(precision, belief, fresh, executor), advance)
    return result.model_copy(update={"warnings": tuple(warnings_for(result, study))})


def _precision(study: Study, belief: Belief | None) -> Precision:
    """The measure that the criterion minimises or reports."""
    fitted = belief is not None and belief.basis == "posterior"
    values = belief.mean if belief and fitted else np.array(study.planning_values)
    asked = study.criterion.combined if isinstance(study.criterion, VarianceCriterion) else None
    combined = fitted if asked is None else asked
    return Precision(study, values, belief.precision if belief and combined else None)


def _most_precise(precision: Precision, criterion: VarianceCriterion) -> Choice:
    if criterion.target_standard_error:
        return by_variance.smallest_within(precision, criterion.target_standard_error)
    choice = by_variance.most_precise_of_size(precision, precision.study.units)
    if not np.isfinite(precision.standard_error(choice.test)):
        raise NoAnswerError(
            "At these planning values no allowed test is expected to have failures enough to "
            "estimate life. Check that model.scale_at_use and censor_times are in one unit, "
            "lengthen the times, or raise stress.max."
        )
    return choice


def _describe(choice: Choice, assessor: Assessor, advance: Callable[[], None]) -> LifeTestPlan:
    study, values = assessor.precision.study, assessor.precision.values
    given = [
        Designs(*map(np.array, (each.stress, each.units, each.censor_times or study.censor_times)))
        for each in study.compare
    ]
    (chosen, _), *others = assessor.assess([choice.test, *given])
    advance()
    stress_curve = assessor.curve(choice.along_stress())
    units_curve = assessor.curve(choice.along_units())
    advance()
    criterion, simulation = study.criterion, assessor.simulation
    return LifeTestPlan(
        **dict(chosen),
        criterion=criterion.kind,
        rule=study.rule,
        bound=simulation.costs.criterion.bound if simulation else None,
        quantile=criterion.quantile,
        combined=assessor.precision.known is not None,
        target_standard_error=getattr(criterion, "target_standard_error", None),
        simulations=simulation.count if simulation else None,
        cost_without_test=simulation.without_test() if simulation else None,
        distribution=study.distribution,
        relation=study.stress.relation,
        use_stress=study.stress.use,
        time_unit=study.time_unit,
        basis=assessor.belief.basis if assessor.belief else "planning_values",
        planning_values=PlanningValues(
            scale_at_use=np.exp(min(values[0], 700)), slope=values[1], sigma=np.exp(values[2])
        ),
        compared=tuple(ComparedPlan(**dict(other), **differences) for other, differences in others),
        stress_curve=stress_curve,
        units_curve=units_curve,
        warnings=(),
    )
