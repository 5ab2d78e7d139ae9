"""Turns an order into a result, in exact fractions, so that 0.1 s and 0.2 s end at 0.3 s."""

from decimal import ROUND_FLOOR, Context
from fractions import Fraction

from relplan.testplan.sequencing.instance import as_decimal
from relplan.testplan.sequencing.problem import SequenceProblem
from relplan.testplan.sequencing.result import Sequence, TimedRun


def describe(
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
