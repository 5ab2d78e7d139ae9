"""Orders as paths through time: the graph on which proofs are made, with its compiled loops.

A node says that a run of some kind finishes at some tick, and an arc that one run directly follows
another. Node 0 is the period's start and the last node its end. Arcs are kept sorted so that those
into a node come before those out of it.
"""

from dataclasses import dataclass

import numpy as np
from numba import uint32
from numpy.typing import NDArray

from relplan.testplan.sequencing.bounds.lagrangian import LagrangianDual
from relplan.testplan.sequencing.compiling import compiled
from relplan.testplan.sequencing.instance import Floats, Integers

Indices = NDArray[np.int32]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Network:
    """Nodes and arcs. The two end nodes have a kind of their own, the last.

    `precedes[a, b]` says that a rule puts kind a before kind b.
    """

    kind: Indices
    tick: Indices
    tails: Indices
    heads: Indices
    precedes: Flags

    def keep_arcs(self, kept: Flags) -> "Network":
        """The network with only these arcs, and the nodes that they touch."""
        tails, heads = self.tails[kept], self.heads[kept]
        used = np.zeros(len(self.kind), dtype=bool)
        used[tails] = used[heads] = used[0] = used[-1] = True
        renamed = np.cumsum(used, dtype=np.int32) - np.int32(1)
        return Network(
            self.kind[used], self.tick[used], renamed[tails], renamed[heads], self.precedes
        )

    def count_kind(self, kind: int, copies: int) -> "Network":
        """The network whose paths hold exactly `copies` runs of a kind.

        Each node is split by the number of such runs so far. That also enforces the kind's rules.
        """
        states = copies + 1
        so_far = np.arange(states, dtype=np.int32)
        arriving = self.kind[self.heads]
        then = so_far + (arriving == kind)[:, None]
        valid = then <= copies
        valid[self.precedes[arriving, kind], 1:] = False
        valid[self.precedes[kind, arriving] | (self.heads == len(self.kind) - 1), :copies] = False
        return Network(
            np.repeat(self.kind, states),
            np.repeat(self.tick, states),
            (self.tails[:, None] * states + so_far)[valid],
            (self.heads[:, None] * states + then)[valid],
            self.precedes,
        )


def build_network(dual: LagrangianDual, limit: float, max_arcs: int) -> Network | None:
    """A network that holds an optimal order if that costs at most `limit`; None if too large."""
    instance = dual.instance
    representatives, count = instance.representatives, len(instance.kinds)
    if count * instance.ticks > max_arcs:
        return None
    width, ticks = instance.length / instance.ticks, np.arange(instance.ticks + 1)
    sizes = np.rint(instance.duration[representatives] / width).astype(np.int64)
    slack = limit - dual.bound
    excess = np.transpose([dual.excess(run, ticks * width) for run in representatives])
    node_ticks, node_kinds = np.nonzero((excess <= slack) & (ticks[:, None] >= sizes))
    excess = np.concatenate([[0], excess[node_ticks, node_kinds], [0]])
    tick = np.concatenate([[0], node_ticks, [instance.ticks]]).astype(np.int32)
    kind = np.concatenate([[count], node_kinds, [count]]).astype(np.int32)
    firsts = np.searchsorted(tick, np.arange(instance.ticks + 2))
    # Of the pairs that meet in time, between a tenth and a half become arcs.
    if np.diff(firsts)[node_ticks - sizes[node_kinds]].sum() > 8 * max_arcs:
        return None

    precedes = np.zeros((count + 1, count + 1), dtype=bool)
    precedes[*instance.kind_of[instance.rules.T]] = True
    traits = (
        trait[representatives] for trait in (instance.target / width, instance.early, instance.late)
    )
    kinds = np.vstack([np.column_stack([sizes, *traits, np.bincount(instance.kind_of)]), [0] * 5])
    tie = (0.5 if instance.whole else instance.noise / len(instance)) / width
    tails, heads = np.empty((2, max_arcs), dtype=np.int32)
    arcs = _connect(kind, tick, firsts, kinds, precedes, tie, excess, slack, tails, heads)
    return None if arcs < 0 else Network(kind, tick, tails[:arcs], heads[:arcs], precedes)


@compiled
def _connect(
    kind: Indices,
    tick: Indices,
    firsts: Integers,
    kinds: Floats,
    precedes: Flags,
    tie: float,
    excess: Floats,
    slack: float,
    tails: Indices,
    heads: Indices,
) -> int:
    """Fill in the arcs between nodes sorted by tick; returns their number, or -1 if they overflow.

    `firsts` gives the first node at each tick, and a row of `kinds` holds the length in ticks, the
    target, both weights and the copies. Two runs aren't joined if they would cost less the other
    way round, or the same with the lower kind first: some optimal order has no such pair. Nor
    are they if every way there gathers more `excess` than `slack`. That array is overwritten.
    """
    arcs = 0
    for head in range(1, len(kind)):
        second, end = kind[head], tick[head]
        size, target, early, late, copies = kinds[second]
        start = end - int(size)
        own, excess[head] = excess[head], np.inf
        for tail in range(firsts[start], min(firsts[start + 1], head)):
            if excess[tail] + own > slack:
                continue
            first = kind[tail]
            if tail > 0 and head < len(kind) - 1:
                if first == second:
                    if copies < 2:
                        continue
                elif precedes[second, first]:
                    continue
                elif not precedes[first, second]:
                    lateness, shift = end - target, kinds[first, 0]
                    gain = (early + late) * (max(lateness, 0) - max(lateness - shift, 0))
                    gain -= early * shift
                    lateness = start - kinds[first, 1]
                    both = kinds[first, 2] + kinds[first, 3]
                    gain -= both * (max(lateness + size, 0) - max(lateness, 0))
                    gain += kinds[first, 2] * size
                    if gain > (tie if first < second else -tie):
                        continue
            if arcs == len(tails):
                return -1
            tails[arcs], heads[arcs] = tail, head
            excess[head] = min(excess[head], excess[tail] + own)
            arcs += 1
    return arcs


@compiled
def find_distances(
    tails: Indices,
    heads: Indices,
    backward: bool,
    kind: Indices,
    single: Flags,
    cost: Floats,
    distance: Floats,
    via: Indices,
) -> None:
    """Shortest paths to every node, its own cost left out, from the start or back from the end.

    No path returns to a `single` kind two steps after leaving it. So column 0 of `distance` and
    `via` holds the best way into a node, and column 1 the best by way of another kind, while
    column 2 of `via` holds the kind for which column 0 is barred.
    """
    for node in range(len(kind)):
        distance[node, 0] = distance[node, 1] = np.inf
        via[node, 2] = -1
    distance[len(kind) - 1 if backward else 0, 0] = 0
    for step in range(len(tails)):
        arc = uint32(len(tails) - 1 - step if backward else step)
        source, node = uint32(tails[arc]), uint32(heads[arc])
        if backward:
            source, node = node, source
        length = distance[source, uint32(via[source, 2] == kind[node])] + cost[source]
        if length < distance[node, 1]:
            barred = kind[source] if single[uint32(kind[source])] else -2
            if length < distance[node, 0]:
                if barred != via[node, 2]:
                    distance[node, 1], via[node, 1] = distance[node, 0], via[node, 0]
                distance[node, 0], via[node, 0], via[node, 2] = length, source, barred
            elif barred != via[node, 2]:
                distance[node, 1], via[node, 1] = length, source


@compiled
def trace_path(kind: Indices, via: Indices, path: Indices) -> int:
    """Write the shortest path's inner nodes, last first; returns their number."""
    later, node, count = len(kind) - 1, via[-1, 0], 0
    while node:
        path[count] = node
        count += 1
        later, node = node, via[node, int(via[node, 2] == kind[later])]
    return count


@compiled
def measure_arcs(
    tails: Indices,
    heads: Indices,
    kind: Indices,
    cost: Floats,
    distance: Floats,
    via: Indices,
    through: Floats,
) -> None:
    """The shortest path through each arc, given distances forward [0] and back [1]."""
    for arc in range(len(tails)):
        tail, head = uint32(tails[arc]), uint32(heads[arc])
        length = distance[0, tail, uint32(via[0, tail, 2] == kind[head])] + cost[tail]
        length += distance[1, head, uint32(via[1, head, 2] == kind[tail])] + cost[head]
        through[arc] = length
