"""The exact 0-1 knapsack, on whole numbers of any size.

This is dynamic programming over an expanding core (Pisinger's method). Sorted by value per weight,
the greedy packing is wrong only near the first item that doesn't fit. So the search starts from
that packing, tries adding or removing items ever farther from there, and keeps only the states
that no other beats and that could still improve on the best.

Where the weights are nearly equal, a bound that counts a fraction of an item prunes nothing. The
search then charges a *fee* for each item, and refunds it for the most items that can fit. No
packing loses by that, so the bound stays true, and it is far tighter.
"""

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate

_PLAIN_STATES = 2_000
_FEE_STEPS = 30

_Item = tuple[int, int, int]
"""Weight, value, and index in the caller's lists."""

_State = tuple[int, int, int, int]
"""Weight beyond the capacity, minus the value, fees paid, and a bit for each item flipped."""

_Rate = tuple[int, int]
"""A weight, and the value that it brings."""


class _Greedy:
    """The items by falling rate, packed until one doesn't fit or isn't worth its fee."""

    def __init__(self, items: Sequence[_Item], capacity: int, fee: int = 0) -> None:
        # With this many bits after the point, unequal rates never round to the same number.
        shift = 2 * max((weight for weight, _, _ in items), default=0).bit_length()
        self.items = sorted(items, key=lambda item: -(((item[1] - fee) << shift) // item[0]))
        self.fee, self.room, self.value, self.split = fee, capacity, 0, 0
        for weight, value, _ in self.items:
            if weight > self.room or value <= fee:
                break
            self.room -= weight
            self.value += value
            self.split += 1

    def rate(self, place: int) -> _Rate:
        """The best rate of the items from this place on."""
        if place >= len(self.items):
            return 1, 0
        weight, value, _ = self.items[place]
        return weight, max(0, value - self.fee)

    def flip_can_gain(self, place: int, gain: int) -> bool:
        """Whether a packing that differs at this place may be worth `gain` more, after fees."""
        weight, value, _ = self.items[place]
        sign = -1 if place < self.split else 1
        per, worth = self.rate(self.split)
        return (sign * (value - self.fee) - gain) * per + (self.room - sign * weight) * worth >= 0


def pack(
    weights: Sequence[int], values: Sequence[int], capacity: int, work_limit: int
) -> list[int] | None:
    """The items of a most valuable packing, or None if the proof takes too many states."""
    useful = [
        (weight, value, at)
        for at, (weight, value) in enumerate(zip(weights, values, strict=True))
        if value > 0 and weight <= capacity
    ]
    whole = _Greedy([item for item in useful if item[0]], capacity)
    certain, core = [item for item in useful if not item[0]], []
    for place, item in enumerate(whole.items):
        if whole.flip_can_gain(place, 0):
            core.append(item)
        elif place < whole.split:
            certain.append(item)
    room = capacity - sum(weight for weight, _, _ in certain)
    most = bisect_right(list(accumulate(sorted(weight for weight, _, _ in core))), room)
    packed = _search(_Greedy(core, room), most, min(work_limit, _PLAIN_STATES))
    if packed is None:
        packed = _search(_Greedy(core, room, _best_fee(core, room, most)), most, work_limit)
    return None if packed is None else sorted(at for _, _, at in certain + packed)


def _best_fee(items: Sequence[_Item], capacity: int, most: int) -> int:
    """The fee with the lowest bound. The bound is convex in the fee, so tangents close in on it."""

    def tangent(fee: int) -> tuple[Fraction, Fraction]:
        greedy = _Greedy(items, capacity, fee)
        weight, worth = greedy.rate(greedy.split)
        part = Fraction(greedy.room if worth else 0, weight)
        return greedy.value + part * (worth + fee), most - greedy.split - part

    fee = 0
    falling, rising = tangent(0), (Fraction(0), Fraction(most))
    if falling[1] >= 0:
        return 0
    for _ in range(_FEE_STEPS):
        fee = int((falling[0] - rising[0]) / (rising[1] - falling[1]))
        line = tangent(fee)
        if line in (falling, rising):
            break
        falling, rising = (line, rising) if line[1] < 0 else (falling, line)
    return fee


def _search(greedy: _Greedy, most: int, work_limit: int) -> list[_Item] | None:
    items, split, fee = greedy.items, greedy.split, greedy.fee
    unrefunded = fee * (split - most)
    states: list[_State] = [(-greedy.room, -greedy.value, unrefunded, 0)]
    best, best_flips = greedy.value, 0
    tried: list[int] = []
    below, above = split - 1, split
    while states and (below >= 0 or above < len(items)):
        if above < len(items) and (below < 0 or above - split < split - below):
            place, sign, above = above, 1, above + 1
        else:
            place, sign, below = below, -1, below - 1
        if not greedy.flip_can_gain(place, best + 1 - greedy.value + unrefunded):
            continue
        work_limit -= len(states)
        if work_limit < 0:
            return None
        weight, value, charge = sign * items[place][0], sign * items[place][1], sign * fee
        bit = 1 << len(tried)
        tried.append(place)
        states += [
            (over + weight, loss - value, fees + charge, flips | bit)
            for over, loss, fees, flips in states
        ]
        states.sort()
        for over, loss, _, flips in states:
            if over > 0:
                break
            if -loss > best:
                best, best_flips = -loss, flips
        removing = greedy.rate(below) if below >= 0 else (0, 1)
        states = _promising(states, best, greedy.rate(above), removing)
    flipped = {place for at, place in enumerate(tried) if best_flips >> at & 1}
    return [item for place, item in enumerate(items) if (place < split) != (place in flipped)]


def _promising(states: list[_State], best: int, adding: _Rate, removing: _Rate) -> list[_State]:
    """Drop the states that a lighter one beats, and those that can't pass the best.

    Room can at most be filled at the rate of the next item to add, and an overrun must be shed at
    no less than the rate of the next item to remove.
    """
    kept, least_loss = [], 1
    for state in states:
        over, loss, fees, _ = state
        if loss < least_loss:
            least_loss = loss
            weight, value = removing if over > 0 else adding
            if (best + 1 + loss + fees) * weight + over * value <= 0:
                kept.append(state)
    return kept
