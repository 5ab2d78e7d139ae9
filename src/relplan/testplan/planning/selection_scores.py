"""The scores that a plan states of its chosen tests."""

from collections.abc import Sequence
from math import fsum

from relplan.testplan.policies import Formulation
from relplan.testplan.result import GoalScore, SelectedPeriod, Selection, Uncovered
from relplan.testplan.selection import Choice


def score_selection(
    periods: Sequence[SelectedPeriod], formulation: Formulation, choice: Choice, given: bool
) -> Selection:
    """The goals' values and bounds, and what is left uncovered."""
    entries = [(period, test) for period in periods for test in period.tests]
    covered: dict[tuple[str, str], bool] = {}
    for period, test in entries:
        pair = test.test, period.condition
        covered[pair] = covered.get(pair, False) or test.runs > 0
    lost_failures = [
        Uncovered(
            kind="failures",
            test=t.test,
            condition=p.condition,
            period=p.period,
            failures=t.failures,
        )
        for p, t in entries
        if t.failures and not t.runs
    ]
    lost_pairs = [
        Uncovered(kind="pair", test=name, condition=condition)
        for (name, condition), runs in covered.items()
        if not runs
    ]
    values, bounds = formulation.in_units(choice.values), formulation.in_units(choice.bounds)
    at_risk = fsum(test.chance or 0 for _, test in entries)
    has_rates = at_risk and any(test.passes for _, test in entries)
    watched = fsum(test.chance or 0 for _, test in entries if test.runs)
    return Selection(
        status="optimal" if choice.optimal else "feasible",
        failures_covered=sum(test.failures for _, test in entries if test.runs),
        failures_total=sum(test.failures for _, test in entries),
        pairs_covered=sum(covered.values()),
        pairs_total=len(covered),
        objective=values[-1],
        bound=bounds[-1],
        given=given,
        expected_share=round(watched / at_risk, 6) if has_rates else None,
        goals=tuple(
            GoalScore(name=goal.name, value=value, bound=bound)
            for goal, value, bound in zip(formulation.goals, values, bounds, strict=True)
        ),
        uncovered=(*lost_failures, *lost_pairs),
    )
