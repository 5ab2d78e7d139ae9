"""The Lagrangian lower bound, whose multipliers are prices on the chamber's time.

Let π(t) be the total price of the time from 0 to t. In every order the runs together pay π(T)
for the period's length T. So, whatever the prices, no order costs less than

    Σ_j min_C [cost_j(C) + π(C) − π(C − duration_j)] − π(T),

in which each run picks its finishing time C regardless of the others. The term in brackets is the
run's relaxed cost. This is the Lagrangian dual of the time-indexed model. Prices are constant
within the cells of a grid, but C ranges over the real clock, so a coarse grid weakens the bound and
never falsifies it. A rule "j after i" adds its multiplier · (C_i − start_j), which is at most zero
in a valid order.

Prices rise where the runs crowd and fall where time is left over. To make that load smooth,
each run spreads itself over its nearly cheapest times; the spread shrinks as the grid is refined.
"""

import math
from dataclasses import dataclass

import numpy as np

from relplan.testplan.sequencing.bounds.lagrangian_kernel import solve_relaxation
from relplan.testplan.sequencing.instance import ROUNDING, Floats, Instance, Integers

_FIRST_CELLS = 32
_MAX_CELLS = 2**17
_CELLS_PER_RUN = 256
_STAGES_ON_FINEST = 6
_STEPS_PER_STAGE = 21
_FULL_SCAN_EVERY = 10


@dataclass(frozen=True)
class LagrangianDual:
    """A lower bound with the prices and rule multipliers behind it.

    `total` is π at the grid's points. For each run, `relaxed_costs` holds the least that it can
    pay, its own cost included, and `finish` its mean finishing time.
    """

    instance: Instance
    bound: float
    total: Floats
    rule_multipliers: Floats
    rule_slopes: Floats
    relaxed_costs: Floats
    finish: Floats

    def excess(self, runs: Integers | int, finish: Floats) -> Floats:
        """No order in which a run finishes at that time costs less than `bound` plus this."""
        grid = np.linspace(0, self.instance.length, len(self.total))
        start = finish - self.instance.duration[runs]
        price = np.interp(finish, grid, self.total) - np.interp(start, grid, self.total)
        own = self.instance.cost_at(runs, finish) + self.rule_slopes[runs] * finish
        return own + price - self.relaxed_costs[runs]


def rule_slopes_of(instance: Instance, rule_multipliers: Floats) -> Floats:
    """What the rule multipliers add to each run's cost for every unit of its finishing time."""
    earlier, later = instance.rules.T
    rule_slopes = np.zeros(len(instance))
    np.add.at(rule_slopes, earlier, rule_multipliers)
    np.subtract.at(rule_slopes, later, rule_multipliers)
    return rule_slopes


class _DualAscent:
    """Prices and rule multipliers on a grid, with the memory of their last changes."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.rule_multipliers: Floats = np.zeros(len(instance.rules))
        self.rule_steps: Floats = np.full(len(instance.rules), 0.1 * instance.weight.mean())
        self.breaches: Floats = np.zeros(len(instance.rules))
        self.rates: Floats = np.zeros(1)
        self.work = 0

    def regrid(self, cells: int) -> None:
        """Move to a grid of this many cells."""
        instance, old = self.instance, len(self.rates)
        self.width = instance.length / cells
        self.on_grid = cells == instance.ticks
        self.rates = np.interp(
            (np.arange(cells) + 0.5) / cells, (np.arange(old) + 0.5) / old, self.rates
        )
        self.velocity, self.gains = np.zeros(cells), np.ones(cells)
        sizes = np.minimum(instance.duration / self.width, cells)
        self.sizes = np.rint(sizes) if self.on_grid else sizes
        traits = (self.sizes, instance.target / self.width, instance.early, instance.late)
        copies = np.bincount(instance.kind_of)
        self.kinds = np.column_stack(
            [*(trait[instance.representatives] for trait in traits), copies]
        )
        self.windows = np.zeros((len(self.kinds), 2), dtype=np.int64)
        self.scratch = np.empty((2, cells + 1), dtype=np.int64), np.empty((2, cells + 1))

    def step(self, spread: float, everywhere: bool) -> LagrangianDual:
        """Judge the prices, then move them a step. A bound needs runs to look `everywhere`."""
        instance, cells, count = self.instance, len(self.rates), len(self.kinds)
        if everywhere:
            self.windows[:] = 0, cells
        total = np.cumsum(np.concatenate([[0], self.rates, [0]]))
        rule_slopes = rule_slopes_of(instance, self.rule_multipliers)
        relaxed_costs, finish, flow = np.empty(count), np.empty(count), np.zeros(cells + 2)
        self.work += 15 * cells + 20 * len(self.rule_multipliers) + 40 * len(instance)
        self.work += solve_relaxation(
            *(self.kinds, rule_slopes[instance.representatives], total, spread, self.on_grid),
            *(self.windows, relaxed_costs, finish, flow, *self.scratch),
        )
        relaxed_costs, finish = relaxed_costs[instance.kind_of], finish[instance.kind_of]
        earlier, later = instance.rules.T
        bound = (
            math.fsum(relaxed_costs)
            + math.fsum(self.rule_multipliers * self.sizes[later])
            - total[-1]
        )
        # Rounding errors are taken off, so that they can never prove a false optimum.
        slopes = (
            instance.weight.sum()
            + 2 * self.rule_multipliers.sum()
            + len(instance) * self.rates.max()
        )
        bound -= ROUNDING * cells * slopes
        dual = LagrangianDual(
            instance,
            bound=bound * self.width,
            total=total[:-1] * self.width,
            rule_multipliers=self.rule_multipliers,
            rule_slopes=rule_slopes,
            relaxed_costs=relaxed_costs * self.width,
            finish=finish * self.width,
        )
        self._move_rates(np.maximum(np.cumsum(flow[:cells]), 0), spread)
        self._move_rule_multipliers(
            np.sign(finish[earlier] + self.sizes[later] - finish[later]), spread
        )
        return dual

    def _move_rates(self, load: Floats, spread: float) -> None:
        """A step with momentum, which grows in cells whose price keeps going the same way."""
        excess = (load - 1) / (load + 1)
        agrees = excess * self.velocity > 0
        self.gains = np.clip(self.gains * np.where(agrees, 1.1, 0.6), 0.5, 100)
        self.velocity = np.where(agrees, 0.9, 0.6) * self.velocity + spread * self.gains * excess
        self.rates += self.velocity
        self.rates -= self.rates.min()

    def _move_rule_multipliers(self, breaches: Floats, spread: float) -> None:
        """A multiplier rises while its rule is broken, by steps that halve at each turn."""
        active = (breaches > 0) | (self.rule_multipliers > 0)
        self.rule_steps *= np.where(active, np.where(breaches == self.breaches, 1.2, 0.5), 1)
        largest = min(spread, self.instance.weight.max())
        self.rule_steps = np.clip(self.rule_steps, 1e-4 * spread / len(self.rates), largest)
        self.rule_multipliers = np.maximum(self.rule_multipliers + breaches * self.rule_steps, 0)
        self.breaches = breaches


def solve_dual(instance: Instance, work: float) -> LagrangianDual:
    """The best bound found in about `work` looks at a finishing time."""
    finest = min(instance.ticks, _MAX_CELLS, _CELLS_PER_RUN * len(instance))
    ascent = _DualAscent(instance)
    ascent.regrid(min(_FIRST_CELLS, finest))
    # Prices must come to differ by about a run's weight per duration, times its displacement.
    busy = max(instance.duration[instance.weight > 0].sum(), instance.length / 100)
    spread = 0.15 * ascent.width * instance.weight.sum() / busy
    best = ascent.step(spread, everywhere=True)
    stages = math.ceil(math.log2(finest / len(ascent.rates))) + _STAGES_ON_FINEST
    for stages_left in reversed(range(stages)):
        before = ascent.work
        for step in range(_STEPS_PER_STAGE):
            everywhere = step % _FULL_SCAN_EVERY == 0
            dual = ascent.step(spread, everywhere)
            if everywhere and dual.bound > best.bound:
                best = dual
        spread /= 2
        spent, cells = ascent.work - before, len(ascent.rates)
        if ascent.work + spent > work:
            break
        if cells < finest and 2 * spent * min(stages_left, 6) <= work - ascent.work:
            ascent.regrid(finest if 3 * cells > finest else 2 * cells)
    return best
