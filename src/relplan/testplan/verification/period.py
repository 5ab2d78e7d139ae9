"""Rechecks one period: its evidence, its rules and its scores."""

import heapq
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from relplan.testplan.policies import Reason
from relplan.testplan.result import PlannedPeriod
from relplan.testplan.verification.facts import KnownPeriod, KnownTest
from relplan.testplan.verification.figures import exact, mismatches, to_nanoseconds


def period_faults(
    period: PlannedPeriod, known: KnownPeriod, reasons: Mapping[str, Reason]
) -> Iterator[str]:
    """Everything that is wrong with a period."""
    yield from mismatches(
        period,
        {
            "condition": known.row.condition,
            "length_s": known.row.length_s,
            "limit_s": known.limit,
            "start_s": known.start,
        },
    )
    strangers = {run.test for run in period.runs} - known.tests.keys()
    if strangers:
        yield f"{min(strangers)} runs, and is not a test of this period"
    elif [test.test for test in period.tests] != list(known.tests):
        yield "its tests are not those of the catalogue, in their order"
    else:
        yield from _evidence_faults(period, known, reasons)
        yield from _selection_faults(period, known)
        yield from _order_faults(period, known)
        yield from _timing_faults(period, known)
        yield from _score_faults(period, known)


def _evidence_faults(
    period: PlannedPeriod, known: KnownPeriod, reasons: Mapping[str, Reason]
) -> Iterator[str]:
    counts = Counter(run.test for run in period.runs)
    for stated, test in zip(period.tests, known.tests.values(), strict=True):
        right = {
            **test.row.model_dump(exclude={"name", "period"}),
            "runs": counts[stated.test],
            "failures": test.failures,
            "passes": test.passes,
            "chance": test.chance,
            "repeat_chance": test.repeat_chance,
            "new": test.new,
        }
        # A target is a difference of times on the whole test's clock, and has their rounding.
        for fault in [
            *mismatches(stated, right),
            *mismatches(stated, {"target_s": test.target}, _time_slack(known)),
        ]:
            yield f"{stated.test}: {fault}"
        if stated.reason not in reasons:
            yield f"{stated.test}: its policy has no reason '{stated.reason}'"
        elif reasons[stated.reason].runs != (counts[stated.test] > 0):
            yield f"{stated.test}: the reason '{stated.reason}' contradicts its runs"


def _selection_faults(period: PlannedPeriod, known: KnownPeriod) -> Iterator[str]:
    primaries = Counter(run.test for run in period.runs if not run.repeat)
    repeats = Counter(run.test for run in period.runs if run.repeat)
    for name, test in known.tests.items():
        if primaries[name] > 1:
            yield f"{name} has {primaries[name]} primary runs"
        if repeats[name] and not primaries[name]:
            yield f"{name} has a repeat and no primary run"
        if repeats[name] > 1:
            yield f"{name} is repeated more than once"
        if repeats[name] and not test.failures:
            yield f"{name} is repeated, and has never failed here"
        if (test.row.first or test.row.mandatory) and not primaries[name]:
            yield f"{name} must run, and is skipped"
        for needed in test.row.requires:
            if primaries[name] and not primaries[needed]:
                yield f"{name} runs without {needed}, which it requires"


def _order_faults(period: PlannedPeriod, known: KnownPeriod) -> Iterator[str]:
    to_come = {run.test for run in period.runs if not run.repeat}
    for place, run in enumerate(period.runs):
        test = known.tests[run.test].row
        if test.first and not run.repeat and place > 0:
            yield f"{run.test} is marked first, and doesn't open the period"
        for other in test.after:
            if other in to_come:
                yield f"{run.test} runs before {other}, which it must follow"
        if not run.repeat:
            to_come.discard(run.test)


def _timing_faults(period: PlannedPeriod, known: KnownPeriod) -> Iterator[str]:
    clock = Fraction(0)
    for run in period.runs:
        start, clock = clock, clock + known.tests[run.test].duration
        for fault in mismatches(run, {"start_s": start, "end_s": clock}):
            yield f"{run.test}: {fault}"
    counted = sum(to_nanoseconds(known.tests[run.test].duration) for run in period.runs)
    if counted > exact(float(known.limit)):
        yield f"its runs take {float(clock)} s, over the limit of {float(known.limit)} s"
    yield from mismatches(period, {"used_s": clock})


def _score_faults(period: PlannedPeriod, known: KnownPeriod) -> Iterator[str]:
    runs = [(known.tests[run.test], run.repeat) for run in period.runs]
    weight = sum(test.failures for test, repeat in runs if not repeat)
    scale = weight * sum(test.duration for test, _ in runs)
    deviation = _deviation(runs)
    original = _original_order(known, {run.test for run in period.runs})
    slack = weight * _time_slack(known)
    yield from mismatches(
        period, {"deviation": deviation, "original_deviation": _deviation(original)}, slack
    )
    index = 100 * deviation / scale if scale else Fraction(0)
    yield from mismatches(period, {"index_percent": index}, 1e-8 + 100 * slack / (scale or 1))
    if not 0 <= period.bound <= period.deviation:
        yield f"its bound, {period.bound}, is not between 0 and its deviation"
    if period.status == "optimal" and period.bound != period.deviation:
        yield "it is called optimal, and its bound is not its deviation"


def _time_slack(known: KnownPeriod) -> float:
    return 1e-8 + 1e-13 * float(known.start + known.limit)


def _deviation(runs: Sequence[tuple[KnownTest, bool]]) -> Fraction:
    total = clock = Fraction(0)
    for test, repeat in runs:
        clock += test.duration
        if test.target is not None and not repeat:
            total += test.failures * abs(clock - test.target)
    return total


def _original_order(known: KnownPeriod, chosen: set[str]) -> list[tuple[KnownTest, bool]]:
    """The primary runs, each time the earliest in the catalogue that the rules allow."""
    rank = {name: (not test.row.first, at) for at, (name, test) in enumerate(known.tests.items())}
    waits_for = {name: chosen.intersection(known.tests[name].row.after) for name in chosen}
    followers: dict[str, list[str]] = {name: [] for name in chosen}
    for name, others in waits_for.items():
        for other in others:
            followers[other].append(name)
    ready = sorted((rank[name], name) for name in chosen if not waits_for[name])
    order = []
    while ready:
        _, name = heapq.heappop(ready)
        order.append((known.tests[name], False))
        for follower in followers[name]:
            waits_for[follower].remove(name)
            if not waits_for[follower]:
                heapq.heappush(ready, (rank[follower], follower))
    return order
