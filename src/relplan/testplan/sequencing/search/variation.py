"""The search's two leaps, which reach orders that annealing alone hardly would.

Each leaves a new order in the working order, and returns the places around which it needs repair.
"""

import numpy as np

from relplan.testplan.sequencing.bounds import LagrangianDual
from relplan.testplan.sequencing.instance import Integers
from relplan.testplan.sequencing.precedence import obey
from relplan.testplan.sequencing.search.construction import fill_gaps
from relplan.testplan.sequencing.search.working_order import WorkingOrder

_MAX_EVICTED = 40


def relocate(
    working: WorkingOrder, dual: LagrangianDual, order: Integers, rng: np.random.Generator
) -> Integers:
    """Move a long or badly placed run to a cheap time, and send fillers from there to its hole."""
    instance = working.instance
    durations = instance.duration[order]
    edges = np.concatenate([[0], np.cumsum(durations)])
    excess = np.maximum(dual.excess(order, edges[1:]), 0)
    odds = np.cumsum(excess / max(excess.sum(), 1e-300) + durations**2 / (durations**2).sum())
    source = int(np.searchsorted(odds, rng.random() * odds[-1]))
    run, length = int(order[source]), durations[source]

    working.load(order)
    low = max((working.places[other] + 1 for other in instance.predecessors[run]), default=0)
    high = min((working.places[other] for other in instance.successors[run]), default=len(order))
    finish = np.clip(edges[low : high + 1] + length / 2, length, instance.length)
    noise_scale = 0.3 * instance.weight.sum() / np.count_nonzero(instance.weight) * length
    relaxed_cost = dual.excess(run, finish) - noise_scale * rng.gumbel(size=len(finish))
    relaxed_cost[source - low : source - low + 2] = np.inf
    goal = low + int(np.argmin(relaxed_cost))

    spots = np.flatnonzero(instance.weight[order] == 0)
    spots = spots[np.abs(spots - goal) < np.abs(spots - source)]
    nearness = np.abs(edges[spots] + durations[spots] / 2 - edges[goal])
    touched, hole = [source, goal], source
    working.insert(run, goal)
    for spot in spots[np.argsort(nearness, kind="stable")[:_MAX_EVICTED]].tolist():
        if durations[spot] <= length:
            length -= durations[spot]
            working.insert(int(order[spot]), hole + (goal < source))
            touched.append(spot)
    if length > instance.duration.mean() / 4:
        touched.extend(range(min(source, goal), max(source, goal)))
    return np.array(touched)


def cross(
    working: WorkingOrder, order: Integers, donor: Integers, rng: np.random.Generator
) -> Integers:
    """Replace a stretch of an order by what the donor does during that time.

    The donor's runs leave holes elsewhere. Displaced fillers go into those, and other displaced
    runs go where the donor has them.
    """
    instance, count = working.instance, len(order)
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

    wanted_order = middle.copy()
    wanted_order[taken] = donor_middle[given]
    pulled = taken[~inside[taken]]
    inside[taken] = False
    displaced = np.flatnonzero(inside)
    wanted_order[displaced] = donor_middle[displaced]
    fillers = displaced[instance.weight[displaced] == 0]
    if len(pulled):
        wanted_order[fillers] = middle[pulled][fill_gaps(duration[fillers], duration[pulled])]

    child = np.argsort(wanted_order, kind="stable")
    working.load(child)
    earlier, later = working.places[instance.rules.T]
    if np.any(earlier > later):
        working.load(np.array(obey(child.tolist(), instance.predecessors)))
    seams = np.concatenate([[begin, end], middle[pulled], wanted_order[displaced]])
    return np.searchsorted(wanted_order[child], seams)
