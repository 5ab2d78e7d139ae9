"""Brings an order nearer a reference by moves that cost nothing.

Distance is the number of pairs of runs that are reversed from the reference.
"""

import numpy as np

from relplan.testplan.sequencing.compiling import compiled
from relplan.testplan.sequencing.instance import Instance, Integers
from relplan.testplan.sequencing.search.moves import (
    DURATION,
    RUN,
    exchange,
    exchange_allowed,
    exchange_change,
    shift_change,
    stretch_length,
)
from relplan.testplan.sequencing.search.working_order import WorkingOrder

_LONGEST_STRETCH = 3
# An insertion is given up once it has reversed this many more pairs than its best so far.
_PATIENCE = 32


def break_ties(instance: Instance, order: Integers, reference: Integers, work: float) -> Integers:
    """An order that costs no more, and is as near the reference as `work` can bring it."""
    order = order.copy()
    kind_of = instance.kind_of
    order[np.argsort(kind_of[order], kind="stable")] = reference[
        np.argsort(kind_of[reference], kind="stable")
    ]
    working, rank = WorkingOrder(instance), np.argsort(reference)
    working.load(order)
    tables = working.table, working.places, working.rules, working.spare, rank
    while work > 0:
        before = working.order()
        work -= _insert_runs(*tables)
        work -= _swap_stretches(*tables, int(work))
        if np.array_equal(before, working.order()):
            break
    # The table may be rounded, so what is free there needs confirming.
    return working.order() if instance.cost(working.order()) <= instance.cost(order) else order


@compiled
def _insert_runs(
    table: Integers, places: Integers, rules: Integers, spare: Integers, rank: Integers
) -> int:
    """Move each run to the free place that puts most pairs right; returns the work done."""
    count, work = len(places), 0
    for turn in range(2 * count):
        run, way = turn // 2, 1 if turn % 2 else -1
        at = place = best = places[run]
        overtaken = shift = gain = best_gain = 0
        while 0 <= place + way < count and gain > best_gain - _PATIENCE:
            place += way
            work += 4
            overtaken += shift_change(table, place, place + 1, -way * table[DURATION, at])
            shift += way * table[DURATION, place]
            gain += way if rank[run] > rank[table[RUN, place]] else -way
            if gain > best_gain and overtaken + shift_change(table, at, at + 1, shift) <= 0:
                best, best_gain = place, gain
        a, b, c, d = (at, at + 1, best + 1, best + 1) if way > 0 else (best, best, at, at + 1)
        if best_gain and exchange_allowed(table, places, rules, a, b, c, d):
            work += exchange(table, places, spare, a, b, c, d)
    return work


@compiled
def _pairs_put_right(table: Integers, rank: Integers, a: int, b: int, c: int, d: int) -> int:
    """By how much swapping two stretches lessens the distance from the reference."""
    gain = 0
    for left in range(a, c):
        own = rank[table[RUN, left]]
        for right in range(b if left < b else c, d):
            gain += 1 if own > rank[table[RUN, right]] else -1
    return gain


@compiled
def _swap_stretches(
    table: Integers, places: Integers, rules: Integers, spare: Integers, rank: Integers, limit: int
) -> int:
    """Swap short stretches of equal length where that helps; returns the work done."""
    count, work = len(places), 0
    for a in range(count):
        for b in range(a + 1, min(a + _LONGEST_STRETCH + 1, count)):
            c, d = b, b + 1
            while d <= count and work < limit:
                work += 2
                excess = stretch_length(table, c, d) - stretch_length(table, a, b)
                if (
                    excess == 0
                    and 0 < d - c <= _LONGEST_STRETCH
                    and rank[table[RUN, b - 1]] > rank[table[RUN, c]]
                    and exchange_change(table, a, b, c, d) <= 0
                ):
                    work += 2 * (d - a)
                    if _pairs_put_right(table, rank, a, b, c, d) > 0 and exchange_allowed(
                        table, places, rules, a, b, c, d
                    ):
                        work += exchange(table, places, spare, a, b, c, d)
                        break
                if excess > 0:
                    c += 1
                else:
                    d += 1
    return work
