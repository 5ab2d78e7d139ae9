"""A planned life test on the terminal."""

from relplan.alt import RELATIONS, AssessedPlan, LifeTestPlan, shown
from relplan.cli.output import say, show_table

_BASES = {
    "planning_values": "the study's planning values",
    "prior": "the study's prior",
    "posterior": "the fit to the data so far",
}


def show_life_plan(plan: LifeTestPlan) -> None:
    """Print the chosen test and those compared with it, and what wrong values would lose."""
    values = plan.planning_values
    say(
        f"Planned by {plan.criterion} under the {plan.rule} rule, from {_BASES[plan.basis]}: scale "
        f"at use {shown(values.scale_at_use)}, slope {shown(values.slope)}, "
        f"sigma {shown(values.sigma)}."
    )
    say()
    tests: dict[str, AssessedPlan] = {"Chosen plan": plan}
    tests |= {f"Compared {number}": each for number, each in enumerate(plan.compared, start=1)}
    for name, test in tests.items():
        _show_levels(name, test, plan)
    show_table("What to expect", ["", *(f">{name}" for name in tests)], _expectations(plan))
    if plan.sensitivity:
        for name, test in tests.items():
            _show_sensitivity(name, test)
    say(plan.summary())


def _show_levels(name: str, test: AssessedPlan, plan: LifeTestPlan) -> None:
    stress = "Voltage" if RELATIONS[plan.relation].stress == "voltage" else "Temperature, °C"
    time = f"Censoring time, {plan.time_unit}" if plan.time_unit else "Censoring time"
    show_table(
        name,
        [f">{stress}", ">Units", f">{time}", ">Share failing", ">Expected failures"],
        [
            [
                shown(level.stress),
                f"{level.units:,}",
                shown(level.censor_time),
                f"{level.failure_probability:.1%}",
                f"{level.expected_failures:,.1f}",
            ]
            for level in test.levels
        ],
    )


def _expectations(plan: LifeTestPlan) -> list[list[str]]:
    tests = [plan, *plan.compared]
    rows = [[f"Standard error of {plan.estimand()}", *(shown(t.standard_error) for t in tests)]]
    if plan.basis != "planning_values":
        rows.append(["  with what is known", *(shown(t.combined_standard_error) for t in tests)])
    rows.append(
        ["Chance of too few failures", *(f"{t.chance_too_few_failures:.1%}" for t in tests)]
    )
    if plan.criterion == "cost":
        differences = [(t.cost_difference, t.cost_difference_standard_error) for t in plan.compared]
        rows += [
            ["Testing cost", *(shown(test.testing_cost) for test in tests)],
            ["Operation cost", *(shown(test.operation_cost) for test in tests)],
            ["Total ± std. error", *(_with_error(t.cost, t.cost_standard_error) for t in tests)],
        ]
        if differences:
            rows.append(["Over the chosen plan", "", *(_with_error(*each) for each in differences)])
        rows.append(["Total with no test", shown(plan.cost_without_test)])
    return rows


def _with_error(value: float | None, error: float | None) -> str:
    return f"{shown(value)} ± {shown(error, digits=2)}"


def _show_sensitivity(name: str, test: AssessedPlan) -> None:
    headings = ["Parameter", ">Off by", ">Std. error", ">Over the best plan's", ">Too few failures"]
    rows = [
        [
            each.parameter,
            f"{each.shift:+} sd",
            shown(each.standard_error),
            "" if each.loss is None else f"{each.loss:+.1%}",
            f"{each.chance_too_few_failures:.1%}",
            *([] if each.cost is None else [shown(each.cost)]),
        ]
        for each in test.sensitivity
    ]
    cost = [] if test.cost is None else [">Total cost"]
    show_table(f"{name}, if a planning value is off", headings + cost, rows)
