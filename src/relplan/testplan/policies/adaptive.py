"""Run what is likeliest to fail now, and keep looking at the rest.

A skipped test can't fail, so by its results alone it would never return. Three duties therefore
come before the expected failures: new tests, overdue ones, and those that return early so that
the resting tests don't all fall due in one release.
"""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Literal

from relplan.testplan.selection.problem import Goal, PeriodRules
from relplan.testplan.selection.rules import forced_ns
from relplan.testplan.selection.scoring import spans

Duty = Literal["new", "overdue", "returning"]

SCALE = 10**6
"""Expected failures are counted in millionths."""

# New tests that didn't fit when they arrived have a claim on this share of each later release.
# More would keep pushing out the tests that are known to fail.
_BACKLOG_SHARE = 0.25


def adaptive_goals(
    periods: Sequence[PeriodRules],
    chances: Sequence[float],
    repeat_chances: Sequence[float],
    new: Sequence[bool],
    rests: Sequence[int],
    max_rest: int,
) -> tuple[Goal, ...]:
    """The goals in order. Where the overdue tests don't all fit, longer rests count for more."""
    owed = duties(periods, chances, new, rests, max_rest)
    return (
        Goal("new_tests", [int(duty == "new") for duty in owed]),
        Goal("overdue_tests", [r * (d == "overdue") for d, r in zip(owed, rests, strict=True)]),
        Goal("returning_tests", [int(duty == "returning") for duty in owed]),
        Goal(
            "expected_failures",
            [max(1, round(chance * SCALE)) for chance in chances],
            repeat=[round(chance * SCALE) for chance in repeat_chances],
        ),
    )


def duties(
    periods: Sequence[PeriodRules],
    chances: Sequence[float],
    new: Sequence[bool],
    rests: Sequence[int],
    max_rest: int,
) -> list[Duty | None]:
    """Why each test should run whatever its chance of failing, if there is such a reason.

    Args:
        rests: The releases in a row that have skipped each test.
    """
    owed: list[Duty | None] = []
    for period, span in spans(periods):
        own = slice(span.start, span.stop)
        owed += _period_duties(period, chances[own], new[own], rests[own], max_rest)
    return owed


def _period_duties(
    period: PeriodRules,
    chances: Sequence[float],
    new: Sequence[bool],
    rests: Sequence[int],
    max_rest: int,
) -> list[Duty | None]:
    times, forced = period.durations_ns, set(period.forced)
    room = period.limit_ns - forced_ns(period)
    best_first = sorted(
        (test for test, time in enumerate(times) if test not in forced and time <= room),
        key=lambda test: times[test] / chances[test] if chances[test] else float("inf"),
    )
    arrivals = _filling((test for test in best_first if new[test] and not rests[test]), times, room)
    resting = [test for test in best_first if rests[test]]
    backlog_room = _BACKLOG_SHARE * room - sum(times[test] for test in arrivals)
    backlog = _filling((test for test in resting if new[test]), times, backlog_room)

    owed: list[Duty | None] = [None] * len(times)
    for test in [*backlog, *_early_returns(resting, times, rests, max_rest)]:
        owed[test] = "returning"
    for test in arrivals:
        owed[test] = "new"
    return ["overdue" if r >= max_rest else duty for duty, r in zip(owed, rests, strict=True)]


def _filling(tests: Iterable[int], times: Sequence[int], room: float) -> list[int]:
    """Each test in turn, if it still fits."""
    taken = []
    for test in tests:
        if times[test] <= room:
            taken.append(test)
            room -= times[test]
    return taken


def _early_returns(
    resting: Sequence[int], times: Sequence[int], rests: Sequence[int], max_rest: int
) -> list[int]:
    """The longest rested tests, as many as the least steady pace that meets every deadline."""
    queue = sorted(resting, key=lambda test: -rests[test])
    due = list(zip(queue, accumulate(times[test] for test in queue), strict=True))
    pace = max((time // (1 + max(0, max_rest - rests[test])) for test, time in due), default=0)
    return [test for test, time in due if time <= pace]
