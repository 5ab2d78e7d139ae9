"""What to beware of in a plan."""

from collections.abc import Iterator
from itertools import pairwise

from relplan.alt.planning.result import LifeTestPlan
from relplan.alt.relations import RELATIONS
from relplan.alt.study import Study

_WORRYING_CHANCE = 0.05
_CLOSE = 0.05


def warnings_for(plan: LifeTestPlan, study: Study) -> Iterator[str]:
    """Everything that an engineer should weigh before running the plan."""
    if plan.chance_too_few_failures > _WORRYING_CHANCE:
        yield (
            f"The chance is {plan.chance_too_few_failures:.0%} that this test has failures at "
            "fewer than two stresses, too few to fit by themselves. More units, longer "
            "censor_times or a higher stress.min would lower it."
        )
    gap = min(high.stress - low.stress for low, high in pairwise(plan.levels))
    idle = len(plan.levels) > 2 and min(level.units for level in plan.levels) == 1
    if gap < _CLOSE * (study.stress.max - study.stress.lowest) or (plan.rule == "free" and idle):
        yield (
            "One level has a single unit, or lies very close to another. So the test can "
            "hardly check the life-stress relation. Use rule compromise or yang, or plan "
            "with fewer levels."
        )
    if plan.planning_values.slope * RELATIONS[plan.relation].slope_sign < 0:
        yield "The fitted life grows with stress, so no test accelerates it. Check the data."
    if plan.cost is not None and plan.cost_without_test is not None:
        if plan.cost_without_test < plan.cost:
            reason = (
                "The pooled bound makes tests look less useful than they are. Check with "
                "bound: per_test"
                if plan.bound == "pooled"
                else "More data is not expected to repay its cost"
            )
            yield (
                f"Running no test at all is cheaper ({plan.cost_without_test:,.0f} against "
                f"{plan.cost:,.0f}). {reason}."
            )
        for number, other in enumerate(plan.compared, start=1):
            saving, error = -(other.cost_difference or 0), other.cost_difference_standard_error or 0
            if saving > 2 * error:
                yield (
                    f"Compared plan {number} is cheaper by {saving:,.0f}. Either the study's rule "
                    "and ranges exclude it, or the search needs more simulations."
                )
