"""What the plan in force hands on to the next: its runs, and how long each test has gone unrun."""

from dataclasses import dataclass

from relplan.testplan.line import Line
from relplan.testplan.planning.history import History
from relplan.testplan.result import Plan, PlannedTest

_VISITING = ("returning", "overdue")


@dataclass(frozen=True)
class InForce:
    """The plan in force, laid over today's catalogue.

    Attributes:
        places: For each of its tests, the place in today's catalogue order, if it is still there.
        settled: Its `runs`, less those of resting tests that came back for one release.
    """

    plan: Plan
    places: list[int | None]
    runs: list[int]
    settled: list[int]
    rests: list[int]


def carry_over(line: Line, history: History, plan: Plan, digest: str) -> InForce:
    """Planning again from the same inputs makes no new release, so it adds nothing to a rest."""
    size = len(line.entries)
    tests = [(period.period, test) for period in plan.periods for test in period.tests]
    places = [line.place_of(test.test, period) for period, test in tests]
    known = {at: test for at, (_, test) in zip(places, tests, strict=True) if at is not None}
    arrived = {at for at, test in known.items() if _has_new_results(history, at, test)}
    runs, settled, rests = [0] * size, [0] * size, [0] * size
    for at, test in known.items():
        runs[at], settled[at] = test.runs, test.runs * (test.reason not in _VISITING)
        if plan.inputs_digest == digest:
            rests[at] = test.rest
        elif not history.rests or not any(history.passes):
            rests[at] = test.unrun_releases  # Such a log doesn't show what ran.
        elif at not in arrived and not (test.runs and history.rests[at] == 0 < history.passes[at]):
            rests[at] = test.rest + (not test.runs or bool(arrived))
    return InForce(plan, places, runs, settled, rests)


def _has_new_results(history: History, at: int, test: PlannedTest) -> bool:
    return history.failures[at] + history.passes[at] > test.failures + test.passes
