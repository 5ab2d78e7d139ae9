"""Which tests are due: new ones, overdue ones, and those whose turn it is to come back."""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Literal

from relplan.testplan.policies.protocol import Candidates, Reason
from relplan.testplan.selection import PeriodRules, forced_ns, spans

Due = Literal["new", "overdue", "returning"]

# New tests that didn't fit when they arrived have a claim on this share of each later release.
# More would keep pushing out the tests that are known to fail.
_BACKLOG_SHARE = 0.25

DUE_REASONS = {
    "new": Reason(True, "new", "it has never run here, and new tests come first"),
    "overdue": Reason(
        True, "overdue", "it has gone unrun for {rest}, and may rest for at most {max_rest}"
    ),
    "returning": Reason(
        True, "back from a rest", "it has gone unrun for {rest}, and it is its turn to come back"
    ),
}


def due_tests(candidates: Candidates, max_rest: int) -> list[Due | None]:
    """Why each test should run whatever its chance of failing, if there is such a reason."""
    chances, new, rests = candidates.chances, candidates.new, candidates.rests
    owed: list[Due | None] = []
    for period, span in spans(candidates.periods):
        own = slice(span.start, span.stop)
        owed += _due_in_period(period, chances[own], new[own], rests[own], max_rest)
    return owed


def _due_in_period(
    period: PeriodRules,
    chances: Sequence[float],
    new: Sequence[bool],
    rests: Sequence[int],
    max_rest: int,
) -> list[Due | None]:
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

    owed: list[Due | None] = [None] * len(times)
    for test in [*backlog, *_early_returns(resting, times, rests, max_rest)]:
        owed[test] = "returning"
    for test in arrivals:
        owed[test] = "new"
    return ["overdue" if r >= max_rest else due for due, r in zip(owed, rests, strict=True)]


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
