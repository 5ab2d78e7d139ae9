"""Fills gaps exactly with the fillers that there are: a multiple subset-sum problem."""

import numpy as np

_ATTEMPTS = 20


def repack(lengths: list[int], gaps: list[int], rng: np.random.Generator) -> list[int] | None:
    """A gap for each filler, such that every gap is exactly full; None if none was found.

    Narrow gaps choose first, and take long fillers before short ones, which are the scarce ones.
    Each attempt blurs that preference anew.
    """
    narrow_first = sorted((gap for gap, width in enumerate(gaps) if width), key=gaps.__getitem__)
    for attempt in range(_ATTEMPTS):
        blurred = np.array(lengths) * rng.uniform(1, 1 + attempt / 10, len(lengths))
        unused = np.argsort(blurred, kind="stable").tolist()
        chosen = [0] * len(lengths)
        for gap in narrow_first:
            taken = _find_subset([lengths[filler] for filler in unused], gaps[gap])
            if taken is None:
                break
            for index in taken:
                chosen[unused.pop(index)] = gap
        else:
            return chosen
    return None


def _find_subset(lengths: list[int], total: int) -> list[int] | None:
    """Falling indices of lengths that add up to `total`, as late in the list as can be."""
    sums = [1]
    for length in lengths:
        sums.append(sums[-1] | sums[-1] << length & (2 << total) - 1)
    if not sums[-1] >> total & 1:
        return None
    taken = []
    for index in reversed(range(len(lengths))):
        if lengths[index] <= total and sums[index] >> total - lengths[index] & 1:
            total -= lengths[index]
            taken.append(index)
    return taken
