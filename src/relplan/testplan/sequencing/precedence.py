"""The rules of order: checks them, and finds the order nearest a wish that obeys them."""

import heapq
from collections.abc import Callable, Iterable, Sequence
from graphlib import CycleError, TopologicalSorter

from relplan.errors import InputError
from relplan.testplan.sequencing.problem import MAX_RUNS, Run

Locate = Callable[[int], str]
"""Names the place that a run came from, given its index."""

Predecessors = tuple[tuple[int, ...], ...]
"""For each run, the runs that must come before it."""


def find_predecessors(
    runs: Sequence[Run], locate: Locate = lambda index: f"run {index + 1}"
) -> Predecessors:
    """Turn `first` and `after` into indices, or raise InputError if no order obeys them."""
    check_run_count(len(runs), locate)
    primaries = _find_primaries(runs, locate)
    opener = _find_opener(runs, locate)
    predecessors = []
    for index, run in enumerate(runs):
        for name in run.after:
            if name not in primaries:
                raise InputError(
                    f"{locate(index)}: {run.test!r} is to run after {name!r}, which is not a test "
                    "of this period. Correct the name in 'after', or add that test."
                )
        before = {primaries[name] for name in (*run.after, *runs[primaries[run.test]].after)}
        if opener is not None and opener != index:
            before.add(opener)
        predecessors.append(tuple(sorted(before)))
    try:
        TopologicalSorter(dict(enumerate(predecessors))).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise InputError(
            f"{locate(min(cycle))}: the rules form a cycle, "
            f"{' after '.join(repr(runs[index].test) for index in cycle)}. "
            "Remove one of these 'after' entries."
        ) from None
    return tuple(predecessors)


def check_run_count(count: int, locate: Locate) -> None:
    """Refuse a period of too many runs."""
    if count > MAX_RUNS:
        raise InputError(
            f"{locate(MAX_RUNS)}: a period holds at most {MAX_RUNS:,} runs, and this one has "
            f"{count:,}. Split it into shorter periods."
        )


def _find_primaries(runs: Sequence[Run], locate: Locate) -> dict[str, int]:
    primaries: dict[str, int] = {}
    for index, run in enumerate(runs):
        if not run.repeat and primaries.setdefault(run.test, index) != index:
            raise InputError(
                f"{locate(index)}: the test {run.test!r} is listed twice (see "
                f"{locate(primaries[run.test])}). Remove or rename one."
            )
    for index, run in enumerate(runs):
        if run.repeat and run.test not in primaries:
            raise InputError(
                f"{locate(index)}: {run.test!r} is a repeat with no primary run. Add that run."
            )
        if run.repeat and (run.first or run.early_weight or run.late_weight):
            raise InputError(
                f"{locate(index)}: the repeat of {run.test!r} has a weight or is 'first'. "
                "Those belong to the primary run."
            )
    return primaries


def _find_opener(runs: Sequence[Run], locate: Locate) -> int | None:
    openers = [index for index, run in enumerate(runs) if run.first]
    if not openers:
        return None
    opener = runs[openers[0]]
    if len(openers) > 1:
        raise InputError(
            f"{locate(openers[1])}: {runs[openers[1]].test!r} and {opener.test!r} are both "
            "'first'. Only one test can open a period."
        )
    if opener.after:
        raise InputError(
            f"{locate(openers[0])}: {opener.test!r} is 'first', yet is to run after "
            f"{opener.after[0]!r}. Remove one of the two rules."
        )
    return openers[0]


def invert(predecessors: Predecessors) -> Predecessors:
    """For each run, the runs that must come after it."""
    successors: list[list[int]] = [[] for _ in predecessors]
    for run, before in enumerate(predecessors):
        for other in before:
            successors[other].append(run)
    return tuple(map(tuple, successors))


def obey(wanted_order: Iterable[int], predecessors: Predecessors) -> list[int]:
    """The wished order, with each run held back until its predecessors have run."""
    rank = {run: place for place, run in enumerate(wanted_order)}
    successors = invert(predecessors)
    waiting = [len(before) for before in predecessors]
    ready = [(place, run) for run, place in rank.items() if not waiting[run]]
    order = []
    while ready:
        _, run = heapq.heappop(ready)
        order.append(run)
        for other in successors[run]:
            waiting[other] -= 1
            if not waiting[other]:
                heapq.heappush(ready, (rank[other], other))
    return order


def find_fixed_ends(predecessors: Predecessors) -> tuple[list[int], list[int]]:
    """The runs with which every valid order begins, and those with which it ends."""
    successors = invert(predecessors)
    opening = _fixed_start(predecessors, successors)
    closing = _fixed_start(successors, predecessors)[: len(predecessors) - len(opening)]
    return opening, closing[::-1]


def _fixed_start(predecessors: Predecessors, successors: Predecessors) -> list[int]:
    waiting = [len(before) for before in predecessors]
    ready = [run for run, count in enumerate(waiting) if not count]
    fixed = []
    while len(ready) == 1:
        fixed.append(ready.pop())
        for other in successors[fixed[-1]]:
            waiting[other] -= 1
            if not waiting[other]:
                ready.append(other)
    return fixed
