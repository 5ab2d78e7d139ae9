"""Tightens the lower bound until it meets an order, or the work runs out.

Every order is a path in the network, but a path may hold a run twice and lack another. A multiplier
on each kind, tuned by subgradient steps, discourages that, and the shortest path is a lower bound.
Arcs that lie on no path shorter than the best known order are dropped. Then the network is made
to count a kind that the path still gets wrong, and all this repeats. It ends when the shortest
path is a valid order or no path is left. The scheme is the successive sublimation of Tanaka,
Fujikuma and Araki, with interchangeable runs as one kind, and with rules of order.
"""

import math

import numpy as np

from relplan.testplan.sequencing.bounds.lagrangian import LagrangianDual, rule_slopes_of
from relplan.testplan.sequencing.bounds.network import (
    Indices,
    Network,
    build_network,
    find_distances,
    measure_arcs,
    trace_path,
)
from relplan.testplan.sequencing.bounds.repacking import repack
from relplan.testplan.sequencing.instance import ROUNDING, Floats, Integers

# Work for each arc that a pass looks at. A network must leave work for this many passes.
_ARC_WORK = 2.5
_FEWEST_PASSES = 150
_MAX_ARCS = 12_000_000
_KINDS_AT_ONCE = 6


def prove(dual: LagrangianDual, order: Integers, work: float) -> tuple[Integers, float]:
    """An order at least as good, and a lower bound that equals its cost if the proof succeeded."""
    proof = _Proof(dual, order, work)
    proof.run()
    return proof.order, min(dual.instance.round_up(proof.bound), proof.cost)


class _Proof:
    """The best order known, a lower bound, and the paths that could still beat that order."""

    def __init__(self, dual: LagrangianDual, order: Integers, work: float) -> None:
        self.instance = instance = dual.instance
        self.dual, self.order, self.cost = dual, order, instance.cost(order)
        self.bound, self.work = dual.bound, work
        self.max_arcs = int(min(work / _ARC_WORK / _FEWEST_PASSES, _MAX_ARCS))
        self.copies = np.bincount(instance.kind_of)
        self.single = np.append(self.copies == 1, False)
        self.counted = np.zeros(len(self.copies), dtype=bool)
        self.kind_multipliers, self.rule_multipliers = (
            dual.relaxed_costs[instance.representatives],
            dual.rule_multipliers,
        )
        self.anchored = ((instance.weight > 0) | instance.ruled)[instance.representatives]
        lengths = instance.duration[instance.representatives] / instance.length + 1e-6
        self.importance = lengths * np.where(self.anchored, 100, 1)
        self.rng = np.random.default_rng(0)
        self.unfillable: set[bytes] = set()
        magnitude = instance.length * instance.weight.sum() + np.abs(dual.relaxed_costs).sum()
        self.error = 16 * ROUNDING * magnitude

    @property
    def limit(self) -> float:
        """An order that beats the best known costs at most this."""
        if self.instance.whole:
            return self.cost - 1 + self.error
        return self.cost - self.instance.tolerance(self.cost)

    @property
    def open(self) -> bool:
        """Whether there is something left to prove, and work to do it with."""
        return self.bound < self.cost and self.work > 0

    def run(self) -> None:
        """Tune, prune and count in turn."""
        network = build_network(self.dual, self.limit, self.max_arcs)
        if network is None:
            return
        self._adopt(network)
        self.work -= 10 * _ARC_WORK * len(network.tails)
        # Give up if a third of all the work closes less than a tenth of the gap.
        allowance, mark = self.work / 3, (np.inf, self.work)
        self._prune()
        wrong = self._tune(patience=15, step=0.02)
        while self.open and self._count_some(wrong):
            wrong = self._tune(patience=10, step=0.01)
            if self.limit - self.bound < 0.9 * mark[0]:
                mark = self.limit - self.bound, self.work
            elif mark[1] - self.work > allowance:
                break

    def _count_some(self, wrong: Floats) -> bool:
        """Count the most promising kinds; false if there was no room for any.

        A kind that can finish at few times splits few nodes, and long or weighted kinds raise the
        bound most.
        """
        self._prune()
        arcs, before = len(self.network.tails), self.counted.sum()
        nodes = np.bincount(self.network.kind, minlength=len(self.single))[:-1]
        merit = np.where(self.counted, -1, (wrong + 1e-9) * self.importance / (nodes + 1))
        for kind in np.argsort(-merit, kind="stable")[:_KINDS_AT_ONCE]:
            size = len(self.network.tails)
            if merit[kind] < 0.1 * max(merit.max(), 0) or size > 1.3 * arcs:
                break
            if size * (self.copies[kind] + 1) <= 1.5 * self.max_arcs:
                self._count(kind)
        return self.counted.sum() > before

    def _tune(self, patience: int, step: float) -> Floats:
        """Improve the multipliers until the gap stops closing; returns how wrong each kind was."""
        kind_multipliers, best, stalled = self.kind_multipliers, -np.inf, 0
        direction = wrong = np.zeros(len(kind_multipliers))
        gaps: list[float] = []
        pruned_at = 0
        while self.open:
            _, constant = self._measure(kind_multipliers, backward=False)
            length = self.distance[0, -1, 0] + constant
            if length > self.limit:
                self.bound = self.cost
                break
            self.bound = max(self.bound, length - self.error)
            path = self.path[: trace_path(self.network.kind, self.via[0], self.path)][::-1]
            missing = self.copies - np.bincount(
                self.network.kind[path], minlength=len(kind_multipliers)
            )
            if not missing.any():
                # With rule multipliers, the shortest path need not be the cheapest order.
                if self._offer(self._runs_on(path)) and not self.rule_multipliers.any():
                    self.bound = self.cost
                self.kind_multipliers = kind_multipliers
                return self._rule_violations(path)
            if not missing[self.anchored].any():
                self._refill(path)
            wrong = 0.9 * wrong + np.abs(missing) + self._rule_violations(path)
            if length > best:
                best, self.kind_multipliers, stalled = length, kind_multipliers, 0
                step *= 1.3 if math.fsum(missing * direction) >= 0 else 1
            else:
                stalled += 1
                step *= 0.7 if stalled % 4 == 0 else 1
            direction = 0.85 * direction + 0.15 * missing if gaps else 1.0 * missing
            gaps.append(self.limit - best)
            if len(gaps) > patience and gaps[-1] >= 0.97 * gaps[-patience]:
                break
            if gaps[-1] < 0.75 * gaps[pruned_at]:
                self._prune()
                pruned_at = len(gaps) - 1
            stride = step * (self.cost - best) / max(math.fsum(direction**2), 1e-3)
            kind_multipliers = self.kind_multipliers + stride * direction
        return wrong

    def _runs_on(self, nodes: Indices) -> Integers:
        """The runs at some nodes, which hold all or none of the runs of each kind."""
        kinds = self.network.kind[nodes]
        runs = np.empty(len(nodes), dtype=np.int64)
        runs[np.argsort(kinds, kind="stable")] = [
            run for kind in np.unique(kinds) for run in self.instance.kinds[kind]
        ]
        return runs

    def _offer(self, order: Integers) -> bool:
        """Keep an order if it is valid and the best so far; returns whether it is valid."""
        earlier, later = np.argsort(order)[self.instance.rules.T]
        valid = bool(np.all(earlier < later))
        if valid and self.instance.cost(order) < self.cost:
            self.order, self.cost = order, self.instance.cost(order)
        return valid

    def _refill(self, path: Indices) -> None:
        """Try to turn a path that is wrong only about fillers into an order of the same cost."""
        instance = self.instance
        nodes = path[self.anchored[self.network.kind[path]]]
        anchors, ends = self._runs_on(nodes), self.network.tick[nodes]
        if instance.cost_at(anchors, ends * (instance.length / instance.ticks)).sum() > self.limit:
            return
        sizes = np.rint(instance.duration * (instance.ticks / instance.length)).astype(int)
        fillers = np.flatnonzero(~self.anchored[instance.kind_of])
        gaps = np.append(ends - sizes[anchors], instance.ticks) - np.append(0, ends)
        if gaps.tobytes() in self.unfillable:
            return
        self.work -= 1000 * len(fillers) * np.count_nonzero(gaps)
        chosen = repack(sizes[fillers].tolist(), gaps.tolist(), self.rng)
        if chosen is None:
            self.unfillable.add(gaps.tobytes())
        else:
            slots = np.concatenate([np.arange(len(anchors)) + 0.5, chosen])
            self._offer(np.concatenate([anchors, fillers])[np.argsort(slots, kind="stable")])

    def _rule_violations(self, path: Indices) -> Floats:
        """Flag the kinds in rules that a path breaks, or whose multiplier it pays for nothing."""
        instance, count = self.instance, len(self.copies)
        kinds = self.network.kind[path]
        first, last = np.full(count, np.inf), np.full(count, -np.inf)
        first[kinds[::-1]], last[kinds] = np.arange(len(path))[::-1], np.arange(len(path))
        pairs = instance.kind_of[instance.rules]
        lead = first[pairs[:, 1]] - last[pairs[:, 0]]
        flags = np.zeros(count)
        flags[pairs[(lead < 0) | ((lead > 1) & (self.rule_multipliers > 0))]] = 1
        return flags

    def _count(self, kind: int) -> None:
        """Make every path right about a kind. A rule between counted kinds needs no multiplier."""
        instance = self.instance
        self.counted[kind] = True
        enforced = self.counted[instance.kind_of[instance.rules]].all(axis=1)
        self.rule_multipliers = np.where(enforced, 0, self.rule_multipliers)
        self._adopt(self.network.count_kind(kind, int(self.copies[kind])))
        self._prune()

    def _prune(self) -> None:
        network = self.network
        self._measure(self.kind_multipliers, backward=False)
        cost, constant = self._measure(self.kind_multipliers, backward=True)
        through = np.empty(len(network.tails))
        measure_arcs(
            network.tails, network.heads, network.kind, cost, self.distance, self.via, through
        )
        self._adopt(network.keep_arcs(through <= self.limit - constant))

    def _adopt(self, network: Network) -> None:
        instance, nodes = self.instance, len(network.kind)
        inner = network.kind < len(self.copies)
        runs = instance.representatives[network.kind[inner]]
        finish = network.tick[inner] * (instance.length / instance.ticks)
        self.network, self.own_cost = network, np.zeros(nodes)
        self.own_cost[inner] = instance.cost_at(runs, finish)
        self.own_cost[inner] += rule_slopes_of(instance, self.rule_multipliers)[runs] * finish
        self.distance = np.empty((2, nodes, 2))
        self.via = np.empty((2, nodes, 3), dtype=np.int32)
        self.path = np.empty(nodes, dtype=np.int32)
        self.work -= _ARC_WORK * (4 * len(network.tails) + 10 * nodes)

    def _measure(self, kind_multipliers: Floats, backward: bool) -> tuple[Floats, float]:
        """Find distances; returns the nodes' costs, and what a path's length lacks of a bound."""
        network, instance, side = self.network, self.instance, int(backward)
        cost = self.own_cost - np.append(kind_multipliers, 0)[network.kind]
        find_distances(
            *(network.tails, network.heads, backward, network.kind, self.single, cost),
            *(self.distance[side], self.via[side]),
        )
        self.work -= _ARC_WORK * (len(network.tails) + 3 * len(network.kind) + 10_000)
        lengths = instance.duration[instance.rules[:, 1]]
        return cost, math.fsum(kind_multipliers * self.copies) + math.fsum(
            self.rule_multipliers * lengths
        )
