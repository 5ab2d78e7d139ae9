"""A plan's reasons, in words."""

from relplan.testplan.policies import policy_named, reasons_of
from relplan.testplan.result import Plan, PlannedTest, SelectedPeriod
from relplan.wording import count_of, figure, list_some, percent


def reason_label(plan: Plan, code: str) -> str:
    """One of a plan's reasons in a few words."""
    return reasons_of(plan.policy)[code].label


def describe_decision(plan: Plan, period: SelectedPeriod, test: PlannedTest) -> str:
    """Why a test runs, repeats or is skipped in a period."""
    clause = reasons_of(plan.policy)[test.reason].clause.format(
        chance=percent(test.chance or 0, digits=3),
        condition=period.condition,
        duration=f"{figure(test.duration_s)} s",
        failures=count_of(test.failures, "past failure") if test.failures else "no past failure",
        limit=f"{figure(period.limit_s)} s",
        max_rest=plan.settings.max_rest,
        priority=figure(test.priority),
        requires=list_some(test.requires),
        rest=count_of(test.rest, "release"),
    )
    decision = f"{('Skipped', 'Runs once', 'Runs twice')[test.runs]}: {clause}."
    if plan.selection.given or not (test.runs and test.failures):
        return decision
    return f"{decision} {_on_repeating(plan, test)}"


def _on_repeating(plan: Plan, test: PlannedTest) -> str:
    gain = policy_named(plan.policy).repeat_gain(test, plan.settings)
    if gain is None:
        return "The log shows no gain from a repeat."
    if test.runs == 2:
        return f"The repeat adds {gain}."
    return f"A repeat would add {gain}, too little to win its time."
