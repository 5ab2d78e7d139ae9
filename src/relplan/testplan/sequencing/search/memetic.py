"""The memetic search: annealed orders borrow stretches from each other, and the worst die out.

Work is counted in units of about two nanoseconds. Temperatures are shares of the cost of
shifting a typical weighted run by a typical duration.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from relplan.testplan.sequencing.bounds import LagrangianDual
from relplan.testplan.sequencing.instance import Integers
from relplan.testplan.sequencing.search.annealing import NOISE_SIZE, anneal
from relplan.testplan.sequencing.search.construction import construct, draw_finishes
from relplan.testplan.sequencing.search.moves import DURATION, EARLY, LATE
from relplan.testplan.sequencing.search.variation import cross, relocate
from relplan.testplan.sequencing.search.working_order import WorkingOrder

_INITIAL_SHARE, _FINISHING_SHARE = 0.2, 0.05
_MAX_POPULATION = 64


@dataclass(frozen=True, order=True)
class _Member:
    cost: int
    order: Integers = field(compare=False)


class Search:
    """A seeded search, which tells `spend` of all the work that it does."""

    def __init__(self, dual: LagrangianDual, seed: int, spend: Callable[[float], None]) -> None:
        self.dual, self.instance, self.spend = dual, dual.instance, spend
        self.working = WorkingOrder(self.instance)
        self.rng = np.random.default_rng(seed % 2**64)
        self.everywhere = np.arange(len(self.instance))
        self.work = 0.0
        table = self.working.table[:, :-1]
        by_length = np.argsort(table[DURATION], kind="stable")
        self.by_length = np.stack([by_length, np.argsort(by_length)])
        weights = np.maximum(table[EARLY], table[LATE])
        self.temperature_scale = weights[weights > 0].mean() * table[DURATION].mean()
        self.noise = self.rng.exponential(size=NOISE_SIZE)
        self.repair = self._cooling(0.06, 0.003, 9)
        self.mend = self._cooling(0.03, 0.003, 9)
        self.polish = self._cooling(0.015, 0.002, 9)

    def run(self, known: Integers, work: float, bound: float) -> Integers:
        """The best order found, starting from `known` too if it is good. Stops at the bound."""
        instance, count = self.instance, len(self.instance)
        # A large period gains more from improving few orders than from mixing many.
        size = _INITIAL_SHARE * work / (4e4 * count) * min(1, 200 / count)
        size = int(min(max(size, 1), _MAX_POPULATION))
        population = []
        for index in range(size):
            population.append(self._initial_member(index, _INITIAL_SHARE * work / size))
            if instance.proves(bound, population[-1].order):
                return population[-1].order
        self.working.load(known)
        population.append(_Member(self.working.cost(), known))
        population = sorted(population)[:size]

        breeding = (1 - _INITIAL_SHARE - _FINISHING_SHARE) * work
        end = self.work + breeding
        while self.work < end:
            if len(population) > 1 + size * (end - self.work) / breeding:
                population = sorted(population)[:-1]
            index = int(self.rng.integers(len(population)))
            child = self._breed(population[index], population[self.rng.integers(len(population))])
            if child <= population[index]:
                population[index] = child
                if instance.proves(bound, child.order):
                    return child.order

        best = min(population)
        for hot in (0.012, 0.004):
            self.working.load(best.order)
            cooling = self._cooling(hot, hot / 12, 20)
            best = min(best, self._anneal(self.everywhere, cooling, _FINISHING_SHARE * work / 2))
        return best.order

    def _initial_member(self, index: int, work: float) -> _Member:
        """One of the first orders. They differ in how they start and how far they melt."""
        finish = self.dual.finish
        if index % 2:
            weight = self.instance.weight
            blur = weight[weight > 0].mean() * self.instance.duration.mean()
            finish = draw_finishes(self.dual, blur * 10 ** self.rng.uniform(-1.2, 0.2), self.rng)
        self.working.load(construct(self.instance, finish))
        cooling = self._cooling((0.3, 0.75, 0.12)[index % 3], 0.002, 40)
        return self._anneal(self.everywhere, cooling, work)

    def _breed(self, parent: _Member, donor: _Member) -> _Member:
        """Disturb an order and repair it; a child that nearly beats its parent gets more work."""
        count, choice = len(self.instance), self.rng.random()
        if choice < 0.2:
            self.working.load(parent.order)
            touched, cooling = self.rng.integers(count, size=2), self.mend
        elif choice < 0.6 and donor is not parent:
            touched, cooling = cross(self.working, parent.order, donor.order, self.rng), self.mend
        else:
            touched = relocate(self.working, self.dual, parent.order, self.rng)
            cooling = self.repair
        self._count(1e5 + 150 * count)
        radius = self.rng.integers(10, 30)
        edges = np.bincount(np.maximum(touched - radius, 0), minlength=count + 1)
        edges -= np.bincount(np.minimum(touched + radius, count), minlength=count + 1)
        focus = np.flatnonzero(np.cumsum(edges))
        work = 2e3 * min(len(focus), 100)
        child = self._anneal(focus, cooling, work)
        # Short fillers are scarce, and the one that is needed may be anywhere in a small period.
        if 3 * len(focus) > count:
            focus = self.everywhere
        for margin in (0.2, 0.08):
            if not parent.cost < child.cost <= parent.cost + margin * self.temperature_scale:
                break
            work *= 3
            child = min(child, self._anneal(focus, self.polish, work))
        return child

    def _cooling(self, hot: float, cold: float, stages: int) -> Integers:
        """Uphill allowances for falling temperatures, and last for none."""
        temperatures = np.append(self.temperature_scale * np.geomspace(hot, cold, stages), 0)
        return np.minimum(np.outer(temperatures, self.noise), 2.0**60).astype(np.int64)

    def _anneal(self, focus: Integers, cooling: Integers, work: float) -> _Member:
        working, share = self.working, int(work / len(cooling)) + 1
        tables = working.table, working.places, working.rules, self.by_length, working.spare
        seeds = self.rng.integers(2**62, size=len(cooling)).tolist()
        for noise, seed in zip(cooling, seeds, strict=True):
            anneal(*tables, focus, noise, share, seed)
            self._count(share)
        return _Member(working.cost(), working.order())

    def _count(self, work: float) -> None:
        self.work += work
        self.spend(work)
