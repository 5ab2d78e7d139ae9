"""The test of least expected cost."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace

import numpy as np

from relplan.alt.distributions import Array
from relplan.alt.planning.designs import Integers
from relplan.alt.planning.search import descend, evolve, moves
from relplan.alt.planning.simulation import Simulation
from relplan.alt.planning.space import Choice, Space, spaces_of
from relplan.alt.study import Study

_GENERATIONS = 40
_FINALISTS = 24
_ROUNDS = 8
STAGES = 3


@dataclass
class _CostCache:
    """Costs by genes. Many vectors stand for one test, and searches return to tests often."""

    space: Space
    simulation: Simulation
    executor: Executor | None
    priced: dict[bytes, tuple[float, Integers]] = field(default_factory=dict)

    def __call__(self, genes: Integers) -> Array:
        designs = self.space.decode(genes)
        keys, tests = [row.tobytes() for row in np.hstack(designs)], designs.each()
        new = {key: row for row, key in enumerate(keys) if key not in self.priced}
        if new:
            costs = self.simulation.price([tests[row] for row in new.values()], self.executor).total
            for (key, row), cost in zip(new.items(), costs, strict=True):
                self.priced[key] = cost, genes[row]
        return np.array([self.priced[key][0] for key in keys])

    def cheapest(self, count: int) -> Integers:
        ranked = sorted(self.priced.values(), key=lambda entry: entry[0])
        return np.array([genes for _, genes in ranked[:count]])


def cheapest(
    study: Study, simulation: Simulation, executor: Executor | None, advance: Callable[[], None]
) -> Choice:
    """The best of the study's tests. A further level must save more than noise could.

    `advance` is called after each of the stages, for each number of levels.
    """
    units = study.vary.units
    spaces = spaces_of(study, *((units.min, units.max) if units else (study.units, study.units)))
    best, *others = [_cheapest_in(space, simulation, executor, advance) for space in spaces]
    for choice in others:
        prices = simulation.price([best.test, choice.test], executor)
        if prices.total[0] - prices.total[1] > 2 * prices.difference_error[1]:
            best = choice
    return best


def _cheapest_in(
    space: Space, simulation: Simulation, executor: Executor | None, advance: Callable[[], None]
) -> Choice:
    """Evolve on the first simulations, then let all of them judge the finalists and descend."""
    first = min(simulation.count, max(1000, min(simulation.count // 10, 10_000)))
    rough = _CostCache(space, replace(simulation, count=first), executor)
    full = _CostCache(space, simulation, executor)
    highest, movable = space.highest, space.highest > 0
    evolved = evolve(rough, highest, simulation.stream[0], _GENERATIONS)
    descend(rough, evolved, moves(movable, [1, 2, 4, 8], [1]), highest, _ROUNDS)
    advance()
    full(rough.cheapest(_FINALISTS))
    advance()
    steps = moves(movable, [1, 2, 4], [1] if movable.sum() <= 3 else [])
    genes, cost = descend(full, full.cheapest(1)[0], steps, highest, _ROUNDS)
    advance()
    return Choice(space, genes, cost)
