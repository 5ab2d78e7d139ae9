"""How a planned life test's cost or precision responds to its size and its lowest stress."""

from collections.abc import Sequence

from relplan.alt import RELATIONS, CurvePoint, LifeTestPlan, describe_stress, stress_title
from relplan.report.figures.axis import linear_axis
from relplan.report.figures.chart import Chart, Guide, Series
from relplan.report.quantities import number

# Near the top stress the curve runs off to infinity, which would flatten the part that matters.
_HIGHEST_RATIO = 4


def stress_label(plan: LifeTestPlan, stress: float) -> str:
    """One of the plan's stresses, with its unit."""
    return describe_stress(RELATIONS[plan.relation].stress, float(f"{stress:.4g}"))


def _chart(
    plan: LifeTestPlan, curve: Sequence[tuple[float, CurvePoint]], chosen: float, by_units: bool
) -> Chart | None:
    costed = plan.criterion == "cost"
    line = [
        (x, y)
        for x, point in curve
        if (y := point.cost if costed else point.standard_error) is not None
    ]
    if not line:
        return None
    measure = "Expected total cost" if costed else "Standard error"
    varied = "the number of units" if by_units else "the lowest stress"
    least = min(line, key=lambda point: point[1])
    heights = [min(y, _HIGHEST_RATIO * least[1]) if least[1] > 0 else y for _, y in line]
    label = f"{number(chosen)} units" if by_units else stress_label(plan, chosen)
    guides = [Guide(f"This plan, {label}", x=chosen)]
    if by_units and not costed and plan.target_standard_error:
        heights.append(plan.target_standard_error)
        guides.append(Guide(f"Target, {number(heights[-1])}", y=heights[-1]))
    x_title = "Units on test" if by_units else stress_title(RELATIONS[plan.relation].stress)
    y_title = "Cost (in the study's currency)" if costed else f"Standard error of {plan.estimand()}"
    return Chart(
        f"{measure} against {varied}",
        f"The plan has {label}. On this curve the least value is {number(least[1])}, "
        f"at {number(least[0])}.",
        linear_axis(x_title, [chosen, *(x for x, _ in line)], whole=by_units),
        linear_axis(y_title, heights),
        [Series(measure, 0, line=line, strong=True)],
        guides,
    )


def next_test_charts(plan: LifeTestPlan) -> list[Chart]:
    """The curves that the plan holds."""
    lowest = min(level.stress for level in plan.levels)
    charts = [
        _chart(plan, [(point.units, point) for point in plan.units_curve], plan.units, True),
        _chart(plan, [(point.stress, point) for point in plan.stress_curve], lowest, False),
    ]
    return [chart for chart in charts if chart]
