"""An ordered period, and how far from the best it can be."""

from typing import Literal

from relplan.frozen import Frozen


class TimedRun(Frozen):
    """A run in its place. Its times, the target's too, count from the period's start."""

    test: str
    start_s: float
    end_s: float
    repeat: bool
    target_s: float | None
    deviation: float


class Sequence(Frozen):
    """The best order found.

    No order has a deviation below `bound`, and `gap` is (deviation - bound) / deviation.
    `positions` holds the same order as indices into the problem's runs. `original_deviation` is
    that of the original order, with runs held back only where a rule demands it.
    """

    status: Literal["optimal", "feasible"]
    deviation: float
    bound: float
    gap: float
    original_deviation: float
    order: tuple[str, ...]
    positions: tuple[int, ...]
    runs: tuple[TimedRun, ...]
    warnings: tuple[str, ...] = ()

    def summary(self) -> str:
        """The result in one sentence."""
        quality = (
            "which is proven optimal"
            if self.status == "optimal"
            else f"and no order goes below {self.bound:,.10g} (a gap of {100 * self.gap:.2g}%)"
        )
        return (
            f"The weighted deviation is {self.deviation:,.10g}, against "
            f"{self.original_deviation:,.10g} in the original order, {quality}."
        )
