"""Simulated annealing on an order, compiled.

Runs near their targets hate to be shifted, so most proposals swap stretches of equal or nearly
equal length: those carry time from one gap to another and disturb nothing in between.
"""

import numpy as np
from numba import uint64

from relplan.testplan.sequencing.compiling import compiled, inlined
from relplan.testplan.sequencing.instance import Integers
from relplan.testplan.sequencing.search.moves import (
    DURATION,
    RUN,
    exchange,
    exchange_allowed,
    exchange_change,
    shift_change,
    stretch_length,
)

NOISE_SIZE = 1024
"""The length of the table of uphill allowances."""

# A swap that shifts more runs than this is hardly ever worth its price.
_MAX_SHIFTED = 64

# Of every 16 proposals, those below each number are of that sort; the rest match a length anywhere.
_INSERT, _SWAP_RUNS, _SWAP_STRETCHES, _SWAP_ALIKE, _MATCH_NEAR = 2, 3, 5, 6, 10


@inlined
def _scramble(state: int) -> np.int64:
    """SplitMix64's output function: 63 random bits for a counter."""
    bits = uint64(state) * uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> uint64(27))) * uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> uint64(31))) >> uint64(1))


@inlined
def _best_insertion(
    table: Integers, begin: int, end: int, steps: int, rightward: bool, noise: Integers, draw: int
) -> int:
    """How many runs a stretch had best overtake, each choice flattered by noise; 0 for none."""
    length = stretch_length(table, begin, end)
    overtaken, shift, least, best = 0, 0, 0, 0
    for step in range(steps):
        place = end + step if rightward else begin - 1 - step
        overtaken += shift_change(table, place, place + 1, -length if rightward else length)
        shift += table[DURATION, uint64(place)] if rightward else -table[DURATION, uint64(place)]
        change = overtaken + shift_change(table, begin, end, shift)
        change -= noise[uint64((draw + step) & (NOISE_SIZE - 1))]
        if change <= least:
            least, best = change, step + 1
    return best


@inlined
def _nearest_length(table: Integers, length: int, begin: int, stop: int) -> tuple[int, int]:
    """The stretch just beyond `begin`, and short of `stop`, whose length is nearest."""
    end = begin + 1
    least, best = 1 << 62, (begin, end)
    for _ in range(16):
        excess = stretch_length(table, begin, end) - length
        if abs(excess) < least and end > begin:
            least, best = abs(excess), (begin, end)
        begin += excess > 0
        end += excess <= 0
        if excess == 0 or end > stop:
            break
    return best


@compiled
def anneal(
    table: Integers,
    places: Integers,
    rules: Integers,
    by_length: Integers,
    spare: Integers,
    focus: Integers,
    noise: Integers,
    work: int,
    seed: int,
) -> None:
    """Spend `work` at one temperature on moves that start at a place in `focus`.

    `noise` holds the temperature's uphill allowances. `by_length` holds the runs sorted by
    duration, and each run's rank among them.
    """
    count, scales = len(places), 1
    while 2 << scales < count:
        scales += 1
    while work > 0:
        work -= 30
        seed += 2
        bits, more = _scramble(seed), _scramble(seed + 1)
        a = focus[uint64((bits & 0xFFFFFF) * len(focus) >> 24)]
        proposal = (bits >> 24) & 15
        allowance = noise[uint64((bits >> 30) & (NOISE_SIZE - 1))]
        rightward = (bits >> 40) & 1 == 1
        b = min(a + 1 + ((bits >> 41) & 3 == 0) + ((bits >> 43) & 7 == 0), count)
        # Distances of every order of magnitude, the short ones most often.
        reach = 2 << ((more & 255) * ((more >> 8) & 255) * scales >> 16)
        share = (more >> 16) & 0xFFFF

        if proposal < _INSERT:
            steps = min(reach + 2, count - b if rightward else a)
            work -= 4 * steps
            steps = _best_insertion(table, a, b, steps, rightward, noise, more >> 32)
            if steps == 0:
                continue
            c = d = b + steps if rightward else a - steps
            allowance = 1 << 62
        elif proposal < _SWAP_STRETCHES:
            size = 1 + ((bits >> 46) & 3 == 0) + ((bits >> 48) & 7 == 0)
            if proposal < _SWAP_RUNS:
                b, size, reach = a + 1, 1, min(4 * reach, count)
            c = b + (share * reach >> 16) if rightward else a - size - (share * reach >> 16)
            d = c + size
            if c < 0 or d > count:
                continue
        elif proposal < _SWAP_ALIKE:
            distance = 1 + (share * reach >> 16)
            rank = by_length[1, uint64(table[RUN, uint64(a)])]
            rank += distance if rightward else -distance
            if not 0 <= rank < count:
                continue
            c = places[uint64(by_length[0, uint64(rank)])]
            b, d = a + 1, c + 1
        else:
            b = min(b + ((bits >> 46) & 3 == 0), count)
            room = count - b if rightward else a
            distance = share * (min(reach, room) if proposal < _MATCH_NEAR else room) >> 16
            c, stop = (b + distance, count) if rightward else (max(a - distance - 8, 0), a)
            if c >= stop:
                continue
            work -= 20
            c, d = _nearest_length(table, stretch_length(table, a, b), c, stop)

        if c < a:
            a, b, c, d = c, d, a, b
        if stretch_length(table, a, b) != stretch_length(table, c, d):
            if proposal >= _SWAP_RUNS and c - b > _MAX_SHIFTED:
                continue
            work -= (c - b) // 2
        if exchange_change(table, a, b, c, d) <= allowance and exchange_allowed(
            table, places, rules, a, b, c, d
        ):
            work -= 30 + 2 * exchange(table, places, spare, a, b, c, d)
