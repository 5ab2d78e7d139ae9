"""Tightens the lower bound until it meets an order, or the work runs out.

Every order is a path in the network, but a path may hold a run twice and lack another. A reward
on each kind, tuned by subgradient steps, discourages that, and the shortest path is a lower bound.
Arcs that lie on no path shorter than the best known order are dropped. Then the network is made
to count a kind that the path still gets wrong, and all this repeats. It ends when the shortest
path is a valid order or no path is left. The scheme is the successive sublimation of Tanaka,
Fujikuma and Araki, with interchangeable runs as one kind, and with rules of order.
"""

import math

import numpy as np

from relplan.testplan.sequencing.instance import ROUNDING, Floats, Integers
from relplan.testplan.sequencing.network import (
    Indices,
    Network,
    build_network,
    find_distances,
    mark_short_arcs,
    trace_path,
)
from relplan.testplan.sequencing.prices import Prices, drift_of

# Work for each arc that a pass looks at. A network must leave work for this many passes.
_ARC_WORK = 2.5
_FEWEST_PASSES = 50
_MAX_ARCS = 12_000_000
_KINDS_AT_ONCE = 3


def prove(prices: Prices, order: Integers, work: float) -> tuple[Integers, float]:
    """An order at least as good, and a lower bound that equals its cost if the proof succeeded."""
    proof = _Proof(prices, order, work)
    proof.run()
    return proof.order, min(prices.instance.round_up(proof.bound), proof.cost)


class _Proof:
    """The best order known, a lower bound, and the paths that could still beat that order."""

    def __init__(self, prices: Prices, order: Integers, work: float) -> None:
        self.instance = instance = prices.instance
        self.prices, self.order, self.cost = prices, order, instance.cost(order)
        self.bound, self.work = prices.bound, work
        self.max_arcs = int(min(work / _ARC_WORK / _FEWEST_PASSES, _MAX_ARCS))
        self.copies = np.bincount(instance.kind_of)
        self.single = np.append(self.copies == 1, False)
        self.counted = np.zeros(len(self.copies), dtype=bool)
        self.rewards, self.tolls = prices.bills[instance.leaders], prices.tolls
        magnitude = instance.length * instance.weight.sum() + np.abs(prices.bills).sum()
        self.error = 16 * ROUNDING * magnitude

    @property
    def limit(self) -> float:
        """An order that beats the best known costs at most this."""
        if self.instance.whole:
            return self.cost - 1 + self.error
        return self.cost - self.instance.noise

    @property
    def open(self) -> bool:
        """Whether there is something left to prove, and work to do it with."""
        return self.bound < self.cost and self.work > 0

    def run(self) -> None:
        """Tune, prune and count in turn."""
        network = build_network(self.prices, self.limit, self.max_arcs)
        if network is None:
            return
        self._adopt(network)
        self.work -= 10 * _ARC_WORK * len(network.tails)
        wrong = self._tune(patience=25, step=0.02)
        while self.open and not self.counted.all():
            self._prune()
            # A kind that can finish at few times splits few nodes when it is counted.
            arcs = len(self.network.tails)
            nodes = np.bincount(self.network.kind, minlength=len(self.single))[:-1]
            merit = np.where(self.counted, -1, (wrong + 1e-9) / (nodes + 1.0) ** 2)
            for kind in np.argsort(-merit, kind="stable")[:_KINDS_AT_ONCE]:
                if self.counted[kind] or len(self.network.tails) > 1.5 * arcs:
                    break
                if len(self.network.tails) * (self.copies[kind] + 1) > 1.5 * self.max_arcs:
                    return
                self._count(kind)
            wrong = self._tune(patience=10, step=0.01)

    def _tune(self, patience: int, step: float) -> Floats:
        """Improve the rewards until the gap stops closing; returns how wrong each kind was."""
        rewards, best, stalled = self.rewards, -np.inf, 0
        direction = wrong = np.zeros(len(rewards))
        gaps: list[float] = []
        pruned_at = 0
        while self.open:
            _, constant = self._measure(rewards, backward=False)
            length = self.distance[0, -1, 0] + constant
            if length > self.limit:
                self.bound = self.cost
                break
            self.bound = max(self.bound, length - self.error)
            path = self.path[: trace_path(self.network.kind, self.via[0], self.path)][::-1]
            missing = self.copies - np.bincount(self.network.kind[path], minlength=len(rewards))
            if not missing.any():
                self.rewards = rewards
                return self._consider(path)
            wrong = 0.9 * wrong + np.abs(missing)
            if length > best:
                best, self.rewards, stalled = length, rewards, 0
                step *= 1.3 if math.fsum(missing * direction) >= 0 else 1
            else:
                stalled += 1
                step *= 0.7 if stalled % 4 == 0 else 1
            direction = 0.85 * direction + 0.15 * missing if gaps else missing
            gaps.append(self.cost - best)
            if len(gaps) > patience and gaps[-1] >= 0.97 * gaps[-patience]:
                break
            if gaps[-1] < 0.75 * gaps[pruned_at]:
                self._prune()
                pruned_at = len(gaps) - 1
            stride = step * gaps[-1] / max(math.fsum(direction**2), 1e-3)
            rewards = self.rewards + stride * direction
        return wrong

    def _consider(self, path: Indices) -> Floats:
        """Judge a shortest path that holds every run once; flags the kinds that spoil it."""
        instance = self.instance
        order = np.empty(len(instance), dtype=np.int64)
        order[np.argsort(self.network.kind[path], kind="stable")] = np.concatenate(instance.kinds)
        earlier, later = np.argsort(order)[instance.rules.T]
        spoiling = earlier > later
        if not spoiling.any():
            if instance.cost(order) < self.cost:
                self.order, self.cost = order, instance.cost(order)
            # With tolls, the shortest path need not be the cheapest order.
            spoiling = self.tolls > 0
            if not spoiling.any():
                self.bound = self.cost
        wrong = np.zeros(len(self.copies))
        wrong[instance.kind_of[instance.rules[spoiling]]] = 1
        return wrong

    def _count(self, kind: int) -> None:
        """Make every path right about a kind. A rule between counted kinds needs no toll."""
        instance = self.instance
        self.counted[kind] = True
        enforced = self.counted[instance.kind_of[instance.rules]].all(axis=1)
        self.tolls = np.where(enforced, 0, self.tolls)
        self._adopt(self.network.count_kind(kind, int(self.copies[kind])))
        self._prune()

    def _prune(self) -> None:
        network = self.network
        self._measure(self.rewards, backward=False)
        cost, constant = self._measure(self.rewards, backward=True)
        short = np.empty(len(network.tails), dtype=bool)
        mark_short_arcs(
            *(network.tails, network.heads, network.kind, cost, self.distance, self.via),
            *(self.limit - constant, short),
        )
        self._adopt(network.keep_arcs(short))

    def _adopt(self, network: Network) -> None:
        instance, nodes = self.instance, len(network.kind)
        inner = network.kind < len(self.copies)
        runs = instance.leaders[network.kind[inner]]
        finish = network.tick[inner] * (instance.length / instance.ticks)
        self.network, self.own_cost = network, np.zeros(nodes)
        self.own_cost[inner] = instance.cost_at(runs, finish)
        self.own_cost[inner] += drift_of(instance, self.tolls)[runs] * finish
        self.distance = np.empty((2, nodes, 2))
        self.via = np.empty((2, nodes, 3), dtype=np.int32)
        self.path = np.empty(nodes, dtype=np.int32)
        self.work -= _ARC_WORK * (4 * len(network.tails) + 10 * nodes)

    def _measure(self, rewards: Floats, backward: bool) -> tuple[Floats, float]:
        """Find distances; returns the nodes' costs, and what a path's length lacks of a bound."""
        network, instance, side = self.network, self.instance, int(backward)
        cost = self.own_cost - np.append(rewards, 0)[network.kind]
        find_distances(
            *(network.tails, network.heads, backward, network.kind, self.single, cost),
            *(self.distance[side], self.via[side]),
        )
        self.work -= _ARC_WORK * (len(network.tails) + 3 * len(network.kind) + 10_000)
        lengths = instance.duration[instance.rules[:, 1]]
        return cost, math.fsum(rewards * self.copies) + math.fsum(self.tolls * lengths)
