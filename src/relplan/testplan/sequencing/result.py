"""An ordered period, and how far from the best it can be."""

from decimal import ROUND_FLOOR, Context
from fractions import Fraction
from typing import Literal

from relplan.frozen import Frozen
from relplan.testplan.sequencing.instance import as_decimal
from relplan.testplan.sequencing.problem import SequenceProblem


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
            "and is proven optimal"
            if self.status == "optimal"
            else f"and no order can go below {self.bound:,.10g} (a gap of {100 * self.gap:.2g}%)"
        )
        return (
            f"The weighted deviation is {self.deviation:,.10g} (originally "
            f"{self.original_deviation:,.10g}), {quality}."
        )


def sequence_result(
    problem: SequenceProblem, order: list[int], original: list[int], shortfall: Fraction
) -> Sequence:
    """The result for an order whose deviation is at most `shortfall` above the optimum."""
    runs, deviation = _time_runs(problem, order)
    bound = max(deviation - shortfall, Fraction(0))
    proven = bound == deviation
    digits = Context(prec=9, rounding=ROUND_FLOOR)
    return Sequence(
        status="optimal" if proven else "feasible",
        deviation=float(deviation),
        bound=float(bound if proven else digits.divide(bound.numerator, bound.denominator)),
        gap=0.0 if proven else float(f"{float(1 - bound / deviation):.6g}"),
        original_deviation=float(_time_runs(problem, original)[1]),
        order=tuple(run.test for run in runs),
        positions=tuple(order),
        runs=runs,
    )


def _time_runs(problem: SequenceProblem, order: list[int]) -> tuple[tuple[TimedRun, ...], Fraction]:
    timed, clock, total, start = [], Fraction(0), Fraction(0), as_decimal(problem.start_s)
    for run in (problem.runs[index] for index in order):
        end = clock + as_decimal(run.duration_s)
        target = None if run.target_s is None else as_decimal(run.target_s) - start
        lateness = Fraction(0) if target is None else end - target
        deviation = abs(lateness) * as_decimal(
            run.late_weight if lateness > 0 else run.early_weight
        )
        timed.append(
            TimedRun(
                test=run.test,
                start_s=float(clock),
                end_s=float(end),
                repeat=run.repeat,
                target_s=None if target is None else float(target),
                deviation=float(deviation),
            )
        )
        clock, total = end, total + deviation
    return tuple(timed), total
