"""The exact method for small periods: dynamic programming over the sets of finished runs.

The time at which a set of runs ends doesn't depend on their order, so neither does the best way
to go on from there. This is plain NumPy, so that small periods wait for no compiler.
"""

import numpy as np

from relplan.testplan.sequencing.instance import Floats, Instance, Integers


def solve_subsets(instance: Instance, reference: Integers) -> Integers:
    """The optimal order with the fewest pairs of runs reversed from the reference.

    Ties that remain go to the order with the fewest pairs reversed from the original.
    """
    count = len(instance)
    elapsed = np.zeros(1)
    for duration in instance.duration:
        elapsed = np.concatenate([elapsed, elapsed + duration])
    sizes = np.bitwise_count(np.arange(2**count, dtype=np.uint32))
    needs = [sum(1 << other for other in before) for before in instance.predecessors]
    rank = np.argsort(reference)
    ahead = [sum(1 << int(other) for other in reference[:place]) for place in rank]

    def extend(sets: Integers, run: int) -> tuple[Integers, Integers, Floats]:
        """The sets that a run may follow, those sets with it, and the least cost from it on."""
        sets = sets[sets & (needs[run] | 1 << run) == needs[run]]
        larger = sets | 1 << run
        return sets, larger, instance.cost_at(run, elapsed[larger]) + to_go[larger]

    to_go = np.full(2**count, np.inf)
    to_go[-1] = 0
    for size in reversed(range(count)):
        layer = np.flatnonzero(sizes == size)
        for run in range(count):
            sets, _, cost = extend(layer, run)
            to_go[sets] = np.minimum(to_go[sets], cost)

    # Walk forward along optimal steps alone, counting the runs that each step overtakes.
    tolerance = instance.tolerance(to_go[0]) / count
    unreached = np.iinfo(np.int32).max
    distance = np.full(2**count, unreached, dtype=np.int32)
    distance[0] = 0
    last = np.zeros(2**count, dtype=np.int8)
    for size in range(count):
        layer = np.flatnonzero((sizes == size) & (distance < unreached))
        for run in reversed(range(count)):
            sets, larger, cost = extend(layer, run)
            moved = distance[sets] + np.bitwise_count(~sets & (1 << run) - 1)
            moved += np.bitwise_count(~sets & ahead[run]).astype(np.int32) * count**2
            better = (cost <= to_go[sets] + tolerance) & (moved < distance[larger])
            distance[larger[better]] = moved[better]
            last[larger[better]] = run

    order = np.empty(count, dtype=np.int64)
    finished = 2**count - 1
    for place in reversed(range(count)):
        order[place] = last[finished]
        finished ^= 1 << int(order[place])
    return order
