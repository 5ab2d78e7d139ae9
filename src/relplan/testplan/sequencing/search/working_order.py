"""An order being worked on, with the tables that the compiled moves need."""

import numpy as np

from relplan.testplan.sequencing.instance import Instance, Integers
from relplan.testplan.sequencing.search.moves import (
    DURATION,
    EARLY,
    LATE,
    RUN,
    START,
    TARGET,
    exchange,
    exchange_allowed,
    lay_out,
    tabulate_rules,
)


class WorkingOrder:
    """One table, and each run's place in it."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.rules = tabulate_rules(instance)
        self.places = np.arange(len(instance))
        self.spare = np.empty(len(instance), dtype=np.int64)
        self._original = lay_out(instance, self.places)
        self.table = self._original.copy()

    def load(self, order: Integers) -> None:
        """Start afresh from an order."""
        self.table[:START, :-1] = self._original[:START].take(order, axis=1)
        np.cumsum(self.table[DURATION, :-1], out=self.table[START, 1:])
        self.places[order] = np.arange(len(order))

    def order(self) -> Integers:
        """The present order."""
        return self.table[RUN, :-1].copy()

    def cost(self) -> int:
        """The present cost, in the table's whole numbers."""
        early, late = self.table[EARLY, :-1], self.table[LATE, :-1]
        lateness = self.table[START, 1:] - self.table[TARGET, :-1]
        return int(np.maximum(late * lateness, -early * lateness).sum())

    def insert(self, run: int, before: int) -> None:
        """Move a run to just before a place, unless that breaks a rule."""
        at = int(self.places[run])
        move = (at, at + 1, before, before) if before > at else (before, before, at, at + 1)
        if exchange_allowed(self.table, self.places, self.rules, *move):
            exchange(self.table, self.places, self.spare, *move)
