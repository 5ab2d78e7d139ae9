"""The search's two leaps, which reach orders that annealing alone hardly would.

Each leaves a new order in the draft, and returns the places around which it needs repair.
"""

import numpy as np

from relplan.testplan.sequencing.construction import pour
from relplan.testplan.sequencing.draft import Draft
from relplan.testplan.sequencing.instance import Integers
from relplan.testplan.sequencing.precedence import obey
from relplan.testplan.sequencing.prices import Prices

_MAX_EVICTED = 40


def relocate(draft: Draft, prices: Prices, order: Integers, rng: np.random.Generator) -> Integers:
    """Move a long or badly placed run to a cheap time, and send fillers from there to its hole."""
    instance = draft.instance
    durations = instance.duration[order]
    edges = np.concatenate([[0], np.cumsum(durations)])
    excess = np.maximum(prices.excess(order, edges[1:]), 0)
    appeal = np.cumsum(excess / max(excess.sum(), 1e-300) + durations**2 / (durations**2).sum())
    source = int(np.searchsorted(appeal, rng.random() * appeal[-1]))
    run, length = int(order[source]), durations[source]

    draft.load(order)
    low = max((draft.places[other] + 1 for other in instance.predecessors[run]), default=0)
    high = min((draft.places[other] for other in instance.successors[run]), default=len(order))
    finish = np.clip(edges[low : high + 1] + length / 2, length, instance.length)
    luck = 0.3 * instance.weight.sum() / np.count_nonzero(instance.weight) * length
    bill = prices.excess(run, finish) - luck * rng.gumbel(size=len(finish))
    bill[source - low : source - low + 2] = np.inf
    goal = low + int(np.argmin(bill))

    spots = np.flatnonzero(instance.weight[order] == 0)
    spots = spots[np.abs(spots - goal) < np.abs(spots - source)]
    nearness = np.abs(edges[spots] + durations[spots] / 2 - edges[goal])
    touched, hole = [source, goal], source
    draft.insert(run, goal)
    for spot in spots[np.argsort(nearness, kind="stable")[:_MAX_EVICTED]].tolist():
        if durations[spot] <= length:
            length -= durations[spot]
            draft.insert(int(order[spot]), hole + (goal < source))
            touched.append(spot)
    if length > instance.duration.mean() / 4:
        touched.extend(range(min(source, goal), max(source, goal)))
    return np.array(touched)


def cross(draft: Draft, order: Integers, donor: Integers, rng: np.random.Generator) -> Integers:
    """Replace a stretch of an order by what the donor does during that time.

    The donor's runs leave holes elsewhere. Displaced fillers go into those, and other displaced
    runs go where the donor has them.
    """
    instance, count = draft.instance, len(order)
    duration, kind_of = instance.duration, instance.kind_of
    middle, donor_middle = np.empty((2, count))
    middle[order] = np.cumsum(duration[order]) - duration[order] / 2
    donor_middle[donor] = np.cumsum(duration[donor]) - duration[donor] / 2
    half = int(rng.integers(5, 6 + max(count // 4 >> int(rng.integers(4)), 5)))
    centre = rng.integers(count)
    begin, end = middle[order.take([centre - half, centre + half], mode="clip")]
    inside = (begin <= middle) & (middle <= end)
    given = donor[((begin <= donor_middle) & (donor_middle <= end))[donor]]

    # Of interchangeable runs, those nearest the stretch stand in for the donor's.
    remoteness = np.maximum(np.maximum(begin - middle, middle - end), 0)
    by_kind = np.lexsort((remoteness, kind_of))
    given = given[np.argsort(kind_of[given], kind="stable")]
    copy = np.arange(len(given)) - np.searchsorted(kind_of[given], kind_of[given])
    taken = by_kind[np.searchsorted(kind_of[by_kind], kind_of[given]) + copy]

    wish = middle.copy()
    wish[taken] = donor_middle[given]
    pulled = taken[~inside[taken]]
    inside[taken] = False
    displaced = np.flatnonzero(inside)
    wish[displaced] = donor_middle[displaced]
    fillers = displaced[instance.weight[displaced] == 0]
    if len(pulled):
        wish[fillers] = middle[pulled][pour(duration[fillers], duration[pulled])]

    child = np.argsort(wish, kind="stable")
    draft.load(child)
    earlier, later = draft.places[instance.rules.T]
    if np.any(earlier > later):
        draft.load(np.array(obey(child.tolist(), instance.predecessors)))
    seams = np.concatenate([[begin, end], middle[pulled], wish[displaced]])
    return np.searchsorted(wish[child], seams)
