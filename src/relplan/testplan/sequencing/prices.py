"""A lower bound from putting a price on the chamber's time.

Let π(t) be the total price of the time from 0 to t. In every order the runs together pay π(T)
for the period's length T. So, whatever the prices, no order costs less than

    Σ_j min_C [cost_j(C) + π(C) − π(C − duration_j)] − π(T),

in which each run picks its finishing time C regardless of the others. This is the Lagrangian
dual of the time-indexed model. Prices are constant within the cells of a grid, but C ranges over
the real clock, so a coarse grid weakens the bound and never falsifies it. A rule "j after i" adds
toll · (C_i − start_j), which is at most zero in a valid order.

Prices rise where the runs crowd and fall where time is left over. To make that demand smooth,
each run spreads itself over its nearly cheapest times; the spread shrinks as the grid is refined.
"""

import math
from dataclasses import dataclass

import numpy as np

from relplan.testplan.sequencing.demand import gather_demand
from relplan.testplan.sequencing.instance import ROUNDING, Floats, Instance, Integers

_FIRST_CELLS = 32
_MAX_CELLS = 2**17
_CELLS_PER_RUN = 256
_STAGES_ON_FINEST = 6
_STEPS_PER_STAGE = 21
_FULL_SCAN_EVERY = 10


@dataclass(frozen=True)
class Prices:
    """A lower bound with the prices and tolls behind it.

    `total` is π at the grid's points. For each run, `bills` holds the least that it can pay, its
    own cost included, and `finish` its mean finishing time.
    """

    instance: Instance
    bound: float
    total: Floats
    tolls: Floats
    drift: Floats
    bills: Floats
    finish: Floats

    def excess(self, runs: Integers | int, finish: Floats) -> Floats:
        """No order in which a run finishes at that time costs less than `bound` plus this."""
        grid = np.linspace(0, self.instance.length, len(self.total))
        start = finish - self.instance.duration[runs]
        price = np.interp(finish, grid, self.total) - np.interp(start, grid, self.total)
        own = self.instance.cost_at(runs, finish) + self.drift[runs] * finish
        return own + price - self.bills[runs]


def drift_of(instance: Instance, tolls: Floats) -> Floats:
    """What the tolls add to each run's cost for every unit of its finishing time."""
    earlier, later = instance.rules.T
    drift = np.zeros(len(instance))
    np.add.at(drift, earlier, tolls)
    np.subtract.at(drift, later, tolls)
    return drift


class _Market:
    """Prices and tolls on a grid, with the memory of their last changes."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.tolls: Floats = np.zeros(len(instance.rules))
        self.toll_steps: Floats = np.full(len(instance.rules), 0.1 * instance.weight.mean())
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
        self.kinds = np.column_stack([*(trait[instance.leaders] for trait in traits), copies])
        self.windows = np.zeros((len(self.kinds), 2), dtype=np.int64)
        self.scratch = np.empty((2, cells + 1), dtype=np.int64), np.empty((2, cells + 1))

    def trade(self, spread: float, everywhere: bool) -> Prices:
        """Judge the prices, then move them a step. The bound needs runs to look `everywhere`."""
        instance, cells, count = self.instance, len(self.rates), len(self.kinds)
        if everywhere:
            self.windows[:] = 0, cells
        total = np.cumsum(np.concatenate([[0], self.rates, [0]]))
        drift = drift_of(instance, self.tolls)
        bills, finish, flow = np.empty(count), np.empty(count), np.zeros(cells + 2)
        self.work += 15 * cells + 20 * len(self.tolls) + 40 * len(instance)
        self.work += gather_demand(
            *(self.kinds, drift[instance.leaders], total, spread, self.on_grid),
            *(self.windows, bills, finish, flow, *self.scratch),
        )
        bills, finish = bills[instance.kind_of], finish[instance.kind_of]
        earlier, later = instance.rules.T
        bound = math.fsum(bills) + math.fsum(self.tolls * self.sizes[later]) - total[-1]
        # Rounding errors are taken off, so that they can never prove a false optimum.
        slopes = instance.weight.sum() + 2 * self.tolls.sum() + len(instance) * self.rates.max()
        bound -= ROUNDING * cells * slopes
        prices = Prices(
            instance,
            bound=bound * self.width,
            total=total[:-1] * self.width,
            tolls=self.tolls,
            drift=drift,
            bills=bills * self.width,
            finish=finish * self.width,
        )
        self._move_rates(np.maximum(np.cumsum(flow[:cells]), 0), spread)
        self._move_tolls(np.sign(finish[earlier] + self.sizes[later] - finish[later]), spread)
        return prices

    def _move_rates(self, demand: Floats, spread: float) -> None:
        """A step with momentum, which grows in cells whose price keeps going the same way."""
        excess = (demand - 1) / (demand + 1)
        agrees = excess * self.velocity > 0
        self.gains = np.clip(self.gains * np.where(agrees, 1.1, 0.6), 0.5, 100)
        self.velocity = np.where(agrees, 0.9, 0.6) * self.velocity + spread * self.gains * excess
        self.rates += self.velocity
        self.rates -= self.rates.min()

    def _move_tolls(self, breaches: Floats, spread: float) -> None:
        """A toll rises while its rule is broken, by steps that halve at each change of course."""
        active = (breaches > 0) | (self.tolls > 0)
        self.toll_steps *= np.where(active, np.where(breaches == self.breaches, 1.2, 0.5), 1)
        largest = min(spread, self.instance.weight.max())
        self.toll_steps = np.clip(self.toll_steps, 1e-4 * spread / len(self.rates), largest)
        self.tolls = np.maximum(self.tolls + breaches * self.toll_steps, 0)
        self.breaches = breaches


def find_prices(instance: Instance, work: float) -> Prices:
    """The best bound found in about `work` looks at a finishing time."""
    finest = min(instance.ticks, _MAX_CELLS, _CELLS_PER_RUN * len(instance))
    market = _Market(instance)
    market.regrid(min(_FIRST_CELLS, finest))
    # Prices must come to differ by about a run's weight per duration, times its displacement.
    busy = max(instance.duration[instance.weight > 0].sum(), instance.length / 100)
    spread = 0.15 * market.width * instance.weight.sum() / busy
    best = market.trade(spread, everywhere=True)
    stages = math.ceil(math.log2(finest / len(market.rates))) + _STAGES_ON_FINEST
    for stages_left in reversed(range(stages)):
        before = market.work
        for step in range(_STEPS_PER_STAGE):
            everywhere = step % _FULL_SCAN_EVERY == 0
            prices = market.trade(spread, everywhere)
            if everywhere and prices.bound > best.bound:
                best = prices
        spread /= 2
        spent, cells = market.work - before, len(market.rates)
        if market.work + spent > work:
            break
        if cells < finest and 2 * spent * min(stages_left, 6) <= work - market.work:
            market.regrid(finest if 3 * cells > finest else 2 * cells)
    return best
