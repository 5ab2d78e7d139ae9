"""The search's one move, compiled: two stretches of the order change places.

Either stretch may be empty, so the move covers insertions as well as swaps. The runs between
them shift by the difference of their lengths; when there is none, they cost nothing to judge.

An order is a `table`: one column for each place, in whole numbers, so costs never drift.
"""

import numpy as np
from numba import uint64

from relplan.testplan.sequencing.compiling import compiled, inlined
from relplan.testplan.sequencing.instance import Instance, Integers

RUN, DURATION, TARGET, EARLY, LATE, START = range(6)

# The period's length times the sum of the weights stays below _MAX_COST, well within 64 bits.
_MAX_TIME = 2**36
_MAX_COST = 2**60


def lay_out(instance: Instance, order: Integers) -> Integers:
    """The table of an order. A last column holds the period's end.

    Times and weights that aren't whole, or are too large, are scaled and rounded.
    """
    times = np.stack([instance.duration, instance.target])
    if np.any(times % 1) or instance.length > _MAX_TIME:
        times = np.rint(times * (_MAX_TIME / instance.length))
    weights = np.stack([instance.early, instance.late])
    room = _MAX_COST / max(times[0].sum(), 1) / max(instance.weight.sum(), 1)
    if np.any(weights % 1) or room < 1:
        weights = np.ceil(weights * room)
    table = np.zeros((START + 1, len(order) + 1), dtype=np.int64)
    table[RUN, :-1] = order
    table[DURATION:START, :-1] = np.concatenate([times, weights])[:, order]
    table[START, 1:] = np.cumsum(table[DURATION, :-1])
    return table


def tabulate_rules(instance: Instance) -> Integers:
    """Predecessors and successors in one array.

    Run j's predecessors lie from index `rules[2j]` up to `rules[2j + 1]`, and its successors
    from there up to `rules[2j + 2]`.
    """
    lists = [
        runs
        for pair in zip(instance.predecessors, instance.successors, strict=True)
        for runs in pair
    ]
    starts = np.cumsum([len(lists) + 1, *map(len, lists)])
    return np.array([*starts, *(run for runs in lists for run in runs)], dtype=np.int64)


@inlined
def stretch_length(table: Integers, begin: int, end: int) -> int:
    """The time taken by the runs at places `begin` up to `end`."""
    return table[START, uint64(end)] - table[START, uint64(begin)]


@inlined
def shift_change(table: Integers, begin: int, end: int, shift: int) -> int:
    """The change in cost if the runs at places `begin` up to `end` finish `shift` later."""
    change = 0
    for place in range(uint64(begin), uint64(end)):
        lateness = table[START, place + uint64(1)] - table[TARGET, place]
        early, late = table[EARLY, place], table[LATE, place]
        change += (early + late) * (max(lateness + shift, 0) - max(lateness, 0)) - early * shift
    return change


@inlined
def exchange_change(table: Integers, a: int, b: int, c: int, d: int) -> int:
    """The change in cost if the stretches from `a` up to `b` and from `c` up to `d` swap."""
    change = shift_change(table, a, b, stretch_length(table, b, d))
    change += shift_change(table, c, d, -stretch_length(table, a, c))
    shift = stretch_length(table, c, d) - stretch_length(table, a, b)
    if shift:
        change += shift_change(table, b, c, shift)
    return change


@compiled
def exchange_allowed(
    table: Integers, places: Integers, rules: Integers, a: int, b: int, c: int, d: int
) -> bool:
    """Whether the swap keeps every rule. `places` gives each run's place in the table."""
    for place in range(a, b):
        run = table[RUN, place]
        for rule in range(rules[2 * run + 1], rules[2 * run + 2]):
            if b <= places[rules[rule]] < d:
                return False
    for place in range(c, d):
        run = table[RUN, place]
        for rule in range(rules[2 * run], rules[2 * run + 1]):
            if a <= places[rules[rule]] < c:
                return False
    return True


@compiled
def exchange(
    table: Integers, places: Integers, spare: Integers, a: int, b: int, c: int, d: int
) -> int:
    """Swap the stretches; returns how many places were rewritten. `spare` is scratch space."""
    if b - a == d - c and stretch_length(table, a, b) == stretch_length(table, c, d):
        for step in range(b - a):
            for row in range(START):
                table[row, a + step], table[row, c + step] = (
                    table[row, c + step],
                    table[row, a + step],
                )
            for place in (a + step, c + step):
                places[table[RUN, place]] = place
                table[START, place + 1] = table[START, place] + table[DURATION, place]
        return 2 * (b - a)
    for row in range(START):
        for step in range(uint64(d - c)):
            spare[step] = table[row, uint64(c) + step]
        for step in range(uint64(c - b)):
            spare[uint64(d - c) + step] = table[row, uint64(b) + step]
        for step in range(uint64(b - a)):
            spare[uint64(d - b) + step] = table[row, uint64(a) + step]
        for step in range(uint64(d - a)):
            table[row, uint64(a) + step] = spare[step]
    time = table[START, a]
    for place in range(uint64(a), uint64(d)):
        places[uint64(table[RUN, place])] = place
        time += table[DURATION, place]
        table[START, place + uint64(1)] = time
    return d - a
