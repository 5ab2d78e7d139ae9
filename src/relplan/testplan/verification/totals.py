"""Rechecks what a plan states of all its periods together."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import fsum

from relplan.testplan.policies import Policy, policy_named
from relplan.testplan.result import Plan, Selection
from relplan.testplan.settings import PlanSettings
from relplan.testplan.verification.facts import Facts, KnownPeriod, KnownTest
from relplan.testplan.verification.figures import exact, mismatches

_Entry = tuple[KnownPeriod, KnownTest, int]

# The solver counts each run's worth in millionths.
_ROUNDING = 1e-6


def total_faults(
    plan: Plan, facts: Facts, settings: PlanSettings, retired: Sequence[str]
) -> Iterator[str]:
    """Everything that is wrong with the plan's headline figures."""
    original = sum(exact(period.row.length_s) for period in facts.periods)
    planned = sum(period.limit for period in facts.periods)
    yield from mismatches(plan.settings, dict(settings), slack=0)
    yield from mismatches(
        plan,
        {
            "policy": facts.policy,
            "original_s": original,
            "planned_s": planned,
            "saved_s": (original - planned) * (1 - exact(settings.control_units)),
            "retired": tuple(retired),
        },
        1e-8 + 1e-13 * float(original),
    )
    entries = []
    for period, known in zip(plan.periods, facts.periods, strict=True):
        counts = Counter(run.test for run in period.runs)
        entries += [(known, test, counts[name]) for name, test in known.tests.items()]
    yield from _coverage_faults(plan.selection, entries)
    yield from _objective_faults(plan, policy_named(facts.policy), settings)


def _coverage_faults(selection: Selection, entries: list[_Entry]) -> Iterator[str]:
    pairs = {(test.row.name, period.row.condition) for period, test, _ in entries}
    covered = {(test.row.name, period.row.condition) for period, test, runs in entries if runs}
    yield from mismatches(
        selection,
        {
            "failures_total": sum(test.failures for _, test, _ in entries),
            "failures_covered": sum(test.failures for _, test, runs in entries if runs),
            "pairs_total": len(pairs),
            "pairs_covered": len(covered),
        },
    )
    at_risk = fsum(test.chance or 0 for _, test, _ in entries)
    watched = fsum(test.chance or 0 for _, test, runs in entries if runs)
    share = watched / at_risk if at_risk and any(test.passes for _, test, _ in entries) else None
    yield from mismatches(selection, {"expected_share": share}, _ROUNDING)
    uncovered: list[tuple[str, str, str, str | None, int]] = [
        ("failures", test.row.name, period.row.condition, period.row.name, test.failures)
        for period, test, runs in entries
        if test.failures and not runs
    ]
    uncovered += [("pair", name, condition, None, 0) for name, condition in pairs - covered]
    stated = [(u.kind, u.test, u.condition, u.period, u.failures) for u in selection.uncovered]
    if Counter(stated) != Counter(uncovered):
        yield "uncovered doesn't list exactly what the plan leaves out"


def _objective_faults(plan: Plan, policy: Policy, settings: PlanSettings) -> Iterator[str]:
    """The policy recounts from the plan's rows, which each period's check holds to the inputs."""
    selection, tests = plan.selection, [test for period in plan.periods for test in period.tests]
    slack = _ROUNDING * sum(test.runs for test in tests)
    if (objective := policy.recount_objective(tests, settings)) is not None:
        yield from mismatches(selection, {"objective": objective}, slack)
    recounted = policy.recount_goals(plan, settings)
    if not selection.goals:
        yield "the selection lists no goal"
        return
    last = {"value": selection.objective, "bound": selection.bound}
    for fault in mismatches(selection.goals[-1], last, slack=0):
        yield f"the last goal's {fault}"
    for goal in selection.goals:
        if goal.name in recounted:
            for fault in mismatches(goal, {"value": recounted[goal.name]}):
                yield f"goal {goal.name}: {fault}"
        if goal.bound < goal.value:
            yield f"goal {goal.name}: its bound is below its value"
        elif goal.bound > goal.value and selection.status == "optimal":
            yield f"goal {goal.name}: the selection is called optimal, and there is a gap"
