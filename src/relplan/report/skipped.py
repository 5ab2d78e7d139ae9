"""The tests that a plan skips, one by one or gathered by period and reason."""

from collections.abc import Sequence
from dataclasses import dataclass

from relplan.testplan import Plan, PlannedPeriod, PlannedTest


@dataclass(frozen=True)
class SkippedGroup:
    """Tests that one period skips for one reason, those with most failures first."""

    period: str
    reason: str
    tests: Sequence[PlannedTest]


def skipped_tests(plan: Plan) -> list[tuple[PlannedPeriod, PlannedTest]]:
    """Each skipped test with its period, in the catalogue's order."""
    return [(period, test) for period in plan.periods for test in period.tests if not test.runs]


def skipped_groups(plan: Plan) -> list[SkippedGroup]:
    """The same, gathered for a plan that skips too many to give each a row."""
    groups: dict[tuple[str, str], list[PlannedTest]] = {}
    for period, test in skipped_tests(plan):
        groups.setdefault((period.period, test.reason), []).append(test)
    return [
        SkippedGroup(period, reason, sorted(tests, key=lambda test: -test.failures))
        for (period, reason), tests in groups.items()
    ]
