"""The exact 0-1 knapsack, on whole numbers of any size.

This is dynamic programming over an expanding core (Pisinger, 1997). Sorted by value per weight,
the greedy packing is wrong only near the first item that doesn't fit. So the search starts from
that packing, tries adding or removing items ever farther from there, and keeps only the states
that no other beats and that could still improve on the best.
"""

from collections.abc import Sequence


def pack(
    weights: Sequence[int], values: Sequence[int], capacity: int, work_limit: int
) -> list[int] | None:
    """The items of a most valuable packing, or None if the proof takes too many states."""
    useful = [at for at, value in enumerate(values) if value > 0 and weights[at] <= capacity]
    free = [at for at in useful if weights[at] == 0]
    # With this many bits after the point, unequal ratios never round to the same number.
    shift = 2 * capacity.bit_length()
    items = sorted(
        (at for at in useful if weights[at]), key=lambda at: -((values[at] << shift) // weights[at])
    )
    packed = _search(
        [weights[at] for at in items], [values[at] for at in items], capacity, work_limit
    )
    return None if packed is None else sorted(free + [items[at] for at in packed])


def _search(
    weights: list[int], values: list[int], capacity: int, work_limit: int
) -> set[int] | None:
    count, split, room, greedy = len(weights), 0, capacity, 0
    while split < count and weights[split] <= room:
        room, greedy, split = room - weights[split], greedy + values[split], split + 1
    if split == count:
        return set(range(count))

    # A state is (weight beyond the capacity, minus its value, a bit for each tried item it flips).
    states = [(-room, -greedy, 0)]
    best, best_flips = greedy, 0
    tried: list[int] = []
    below, above = split - 1, split
    while states and (below >= 0 or above < count):
        if above < count and (below < 0 or above - split < split - below):
            item, sign, above = above, 1, above + 1
        else:
            item, sign, below = below, -1, below - 1
        weight, value = sign * weights[item], sign * values[item]
        if (greedy + value - best - 1) * weights[split] + (room - weight) * values[split] < 0:
            continue
        work_limit -= len(states)
        if work_limit < 0:
            return None
        bit = 1 << len(tried)
        tried.append(item)
        states += [(over + weight, loss - value, flips | bit) for over, loss, flips in states]
        states.sort()
        for over, loss, flips in states:
            if over > 0:
                break
            if -loss > best:
                best, best_flips = -loss, flips
        adding = (weights[above], values[above]) if above < count else (1, 0)
        removing = (weights[below], values[below]) if below >= 0 else (0, 1)
        states = _promising(states, best, adding, removing)
    return set(range(split)) ^ {item for at, item in enumerate(tried) if best_flips >> at & 1}


def _promising(
    states: list[tuple[int, int, int]],
    best: int,
    adding: tuple[int, int],
    removing: tuple[int, int],
) -> list[tuple[int, int, int]]:
    """Drop the states that a lighter one beats, and those that can't pass the best.

    Room can at most be filled at the rate of the next item to add, and an overrun must be shed at
    no less than the rate of the next item to remove.
    """
    kept, least_loss = [], 1
    for state in states:
        over, loss, _ = state
        if loss < least_loss:
            least_loss = loss
            weight, value = removing if over > 0 else adding
            if (best + 1 + loss) * weight + over * value <= 0:
                kept.append(state)
    return kept
