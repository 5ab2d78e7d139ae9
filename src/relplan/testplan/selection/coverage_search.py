"""Searches for the runs that cover most, and bounds what any choice could cover."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from relplan.testplan.selection.coverage import Coverage, Wholes, as_flags
from relplan.testplan.selection.coverage_kernel import Layout, Lists, State, search
from relplan.testplan.selection.problem import SelectionProblem
from relplan.testplan.selection.rules import with_requirements
from relplan.testplan.selection.scoring import spans

_WORK_PER_RUN = 400_000
_MOST_WORK = 4_000_000_000
# Sums of times must fit in 64 bits.
_LONGEST = 2**62


class CoverageSearch:
    """A problem whose last goal is a coverage, laid out once for any number of searches."""

    def __init__(self, problem: SelectionProblem) -> None:
        coverage = problem.coverage
        assert coverage is not None
        self._size = size = len(problem.may_repeat)
        self._problem = problem
        self._tick = 1 + 2 * sum(sum(p.durations_ns) for p in problem.periods) // _LONGEST
        labels: list[int] = []
        times, periods, ends, forced, needs = [], [], [0], [], []
        for number, (rules, span) in enumerate(spans(problem.periods)):
            repeats = [test for test, at in enumerate(span) if problem.may_repeat[at]]
            links = [*rules.requires, *((len(span) + n, test) for n, test in enumerate(repeats))]
            for test in sorted({test for test, _ in links}):
                needed = set(with_requirements([test], links)) - {test}
                needs += [(ends[-1] + test, ends[-1] + other) for other in sorted(needed)]
            forced += [ends[-1] + test for test in rules.forced]
            labels += [*span, *(size + span[test] for test in repeats)]
            times += [*rules.durations_ns, *(rules.durations_ns[test] for test in repeats)]
            periods += [number] * (len(span) + len(repeats))
            ends.append(len(labels))
        self._labels = np.array(labels, np.int64)
        places = np.full(2 * size, -1)
        places[self._labels] = np.arange(len(labels))
        signatures, runs = coverage.members
        signatures, runs = signatures[places[runs] >= 0], places[runs][places[runs] >= 0]
        needing, needed_runs = np.array(needs, np.int64).reshape(-1, 2).T
        # Time that is left goes to any test, as no test is dropped without cause.
        bonus = (self._labels < size).astype(np.int64)
        if problem.preferred is not None:
            bonus += max(1, coverage.staying) * as_flags(problem.preferred)[self._labels]
        self._layout = Layout(
            times=np.array([-(-time // self._tick) for time in times], np.int64),
            periods=np.array(periods, np.int64),
            ends=np.array(ends, np.int64),
            limits=np.zeros(len(ends), np.int64),
            shared=np.zeros(len(ends) - 1, np.int64),
            forced=np.isin(np.arange(len(labels)), forced).astype(np.int64),
            bonus=bonus,
            steps=np.ascontiguousarray(coverage.steps),
            signatures=_lists(runs, signatures, len(labels)),
            detectors=_lists(signatures, runs, len(coverage.steps)),
            needs=_lists(needing, needed_runs, len(labels)),
            dependants=_lists(needed_runs, needing, len(labels)),
        )
        self._gains = coverage.gains([0] * size)[self._labels] + bonus

    def best(
        self,
        effort: float,
        seed: int = 0,
        start: Sequence[int] | None = None,
        shared: tuple[Sequence[bool], int] | None = None,
    ) -> list[int]:
        """The best runs found within the counted work.

        Args:
            start: The runs to begin from, which needn't fit. By default those of the plan in force.
            shared: Which periods also share one limit, and that limit in nanoseconds.
        """
        layout, count = self._layout, len(self._labels)
        if not count:
            return []
        sharing, total = shared or ([False] * len(layout.shared), 0)
        limits = [*(period.limit_ns for period in self._problem.periods), total]
        layout = layout._replace(
            limits=np.array([min(limit // self._tick, _LONGEST) for limit in limits], np.int64),
            shared=np.array(sharing, np.int64),
        )
        start = self._problem.preferred if start is None else start
        first = layout.forced if start is None else layout.forced | as_flags(start)[self._labels]
        state = State(
            chosen=np.zeros(count, np.int64),
            best=np.zeros(count, np.int64),
            counts=np.zeros(len(layout.steps), np.int64),
            gains=self._gains.copy(),
            used=np.zeros(len(limits), np.int64),
            journal=np.zeros(6 * count, np.int64),
            tally=np.array([0, 0, 0, 1 + (seed * 7919 + 12345) % 2147483646], np.int64),
        )
        work = max(1, round(effort * min(_MOST_WORK, _WORK_PER_RUN * count)))
        search(layout, state, first, shared is not None, work)
        return np.bincount(self._labels % self._size, state.best).astype(int).tolist()


def _lists(keys: Wholes, items: Wholes, count: int) -> Lists:
    starts = np.concatenate([[0], np.cumsum(np.bincount(keys, minlength=count))])
    return Lists(starts.astype(np.int64), items[np.argsort(keys, kind="stable")].astype(np.int64))


def coverage_bound(problem: SelectionProblem, coverage: Coverage, runs: Sequence[int]) -> int:
    """No choice covers more than these runs together with the best refill of every period.

    That holds as a run never adds more to a larger choice than to a smaller one.
    """
    gains, bound = coverage.gains(runs).tolist(), coverage.value(runs)
    for rules, span in spans(problem.periods):
        room = rules.limit_ns - sum(rules.durations_ns[test] for test in rules.forced)
        offers = [
            (gains[run], time)
            for at, time in zip(span, rules.durations_ns, strict=True)
            for run in (at, at + len(runs))[: 1 + problem.may_repeat[at]]
            if gains[run] and time <= room
        ]
        for gain, time in sorted(offers, key=lambda offer: Fraction(offer[1], offer[0])):
            bound += gain if time <= room else gain * room // time
            room = max(0, room - time)
    return min(bound, int(coverage.steps.sum()))
