"""A plan's reasons, in words."""

from relplan.testplan.result import Plan, PlannedTest, Reason, SelectedPeriod
from relplan.wording import count_of, figure, list_some

LABELS: dict[Reason, str] = {
    "first": "opens the period",
    "mandatory": "mandatory",
    "given": "in the given selection",
    "new": "new",
    "overdue": "overdue",
    "returning": "back from a rest",
    "failed_before": "has failed here",
    "likely": "worth its time",
    "required": "required by another test",
    "covers_condition": "covers the condition",
    "fills_time": "fits in the time left",
    "too_long": "too long for the period",
    "not_given": "not in the given selection",
    "needs_skipped": "requires a skipped test",
    "new_no_room": "new, but no room",
    "overdue_no_room": "overdue, but no room",
    "no_room": "no room",
    "covered_elsewhere": "runs in another period of the condition",
    "unlikely": "less likely to fail, for its time",
}
"""Each reason in a few words."""

_CLAUSES: dict[Reason, str] = {
    "first": "it is marked first, and opens the period",
    "mandatory": "it is mandatory",
    "given": "the given selection has it",
    "new": "it has never run here, and new tests come first",
    "overdue": "it has gone unrun for {rest}, and may rest for at most {max_rest}",
    "returning": "it has gone unrun for {rest}, and it is its turn to come back",
    "failed_before": "it has {failures} here",
    "likely": "a {chance} chance of failing makes good use of its {duration}",
    "required": "another test that runs requires it",
    "covers_condition": "this is its only run under {condition}",
    "fills_time": "it has never failed here, but its {duration} at priority {priority} make good "
    "use of the time left",
    "too_long": "its {duration} don't fit in the limit of {limit} beside the tests that must run",
    "not_given": "the given selection leaves it out",
    "needs_skipped": "it requires {requires}, and there is no room for them together",
    "new_no_room": "it is new, but the limit of {limit} can't hold every new test",
    "overdue_no_room": "it has gone unrun for {rest}, but the limit of {limit} can't hold every "
    "new and overdue test",
    "no_room": "it has {failures} here, and other tests cover at least as much in its {duration}",
    "covered_elsewhere": "it has never failed here, and runs in another period under {condition}",
    "unlikely": "its chance of failing is {chance}, and other tests make at least as good use of "
    "its {duration}",
}


def percent(chance: float) -> str:
    """A chance to three significant digits."""
    return f"{figure(float(f'{100 * chance:.3g}'), 6)}%"


def describe(plan: Plan, period: SelectedPeriod, test: PlannedTest) -> str:
    """Why a test runs, repeats or is skipped in a period."""
    clause = _CLAUSES[test.reason].format(
        chance=percent(test.chance or 0),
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
    if plan.policy == "paper":
        gain = f"{figure(test.failures + plan.settings.effective_priority)} to the objective"
    elif test.repeat_chance:
        gain = f"a {percent(test.repeat_chance)} chance of catching a failure"
    else:
        return "The log shows no gain from a repeat."
    if test.runs == 2:
        return f"The repeat adds {gain}."
    return f"A repeat would add {gain}, too little to win its time."
