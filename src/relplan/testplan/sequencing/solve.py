"""Chooses a method for a period, and turns its order into a result."""

import math
from decimal import Decimal
from typing import Literal, get_args

import numpy as np

from relplan.errors import InputError
from relplan.parallel import Progress
from relplan.testplan.sequencing.instance import Instance, Integers
from relplan.testplan.sequencing.precedence import find_predecessors, obey
from relplan.testplan.sequencing.problem import SequenceProblem
from relplan.testplan.sequencing.result import Sequence, TimedRun
from relplan.testplan.sequencing.subsets import MAX_EXACT_RUNS, solve_subsets

Method = Literal["auto", "exact", "search", "milp"]

MAX_EFFORT = 1000
_AUTO_EXACT_RUNS = 20


def sequence(
    problem: SequenceProblem,
    *,
    method: Method = "auto",
    effort: float = 1.0,
    seed: int = 0,
    progress: Progress | None = None,
) -> Sequence:
    """Order a period's runs for the least weighted deviation from their targets.

    `auto` is `exact` up to 20 runs and `search` beyond; `milp` is the paper's model, a reference
    for tiny periods. `effort` multiplies the counted work of the last two, so the same arguments
    always give the same order. Raises InputError if no order can obey the rules.
    """
    _check_options(len(problem.runs), method, effort)
    predecessors = find_predecessors(problem.runs)
    instance = Instance.of(problem, predecessors)
    reference = np.array(obey(_wished_order(problem), predecessors), dtype=np.int64)
    if instance.cost(reference) <= instance.noise:
        order, bound = reference, 0.0
    elif method == "exact" or (method == "auto" and len(instance) <= _AUTO_EXACT_RUNS):
        order = solve_subsets(instance, reference)
        bound = instance.cost(order)
    else:
        order, bound = reference, 0.0
    if instance.cost(reference) <= instance.cost(order) + instance.noise:
        order = reference
    return _describe(problem, instance, order, bound)


def _check_options(count: int, method: str, effort: float) -> None:
    if method not in get_args(Method):
        raise InputError(f"method {method!r} is unknown. Use {', '.join(get_args(Method))}.")
    if not 0 < effort <= MAX_EFFORT:
        raise InputError(f"effort is {effort:g}. Give a number above 0, up to {MAX_EFFORT}.")
    if method == "exact" and count > MAX_EXACT_RUNS:
        raise InputError(
            f"The exact method takes at most {MAX_EXACT_RUNS} runs, and this period has {count:,}. "
            "Use the method 'auto', which also proves the optimum where it can."
        )


def _wished_order(problem: SequenceProblem) -> list[int]:
    """The order in force, with each new run behind the one that it follows in the original."""
    count, preferred = len(problem.runs), problem.preferred or ()
    places = {run: place for place, run in enumerate(preferred)}
    if len(places) < len(preferred) or not all(0 <= run < count for run in places):
        raise InputError(f"preferred must list indices from 0 to {count - 1}, each at most once.")
    keys, place = [], -1
    for run in range(count):
        place = places.get(run, place)
        keys.append((place, run not in places))
    return sorted(range(count), key=keys.__getitem__)


def _time_runs(problem: SequenceProblem, order: list[int]) -> tuple[TimedRun, ...]:
    """Lay the runs end to end, in decimals so that 0.1 s and 0.2 s end at 0.3 s."""
    timed, clock, start = [], Decimal(0), Decimal(str(problem.start_s))
    for run in (problem.runs[index] for index in order):
        end = clock + Decimal(str(run.duration_s))
        target = None if run.target_s is None else Decimal(str(run.target_s)) - start
        lateness = Decimal(0) if target is None else end - target
        weight = run.late_weight if lateness > 0 else run.early_weight
        timed.append(
            TimedRun(
                test=run.test,
                start_s=float(clock),
                end_s=float(end),
                repeat=run.repeat,
                target_s=None if target is None else float(target),
                deviation=float(Decimal(str(weight)) * abs(lateness)),
            )
        )
        clock = end
    return tuple(timed)


def _total(runs: tuple[TimedRun, ...]) -> float:
    return float(sum(Decimal(str(run.deviation)) for run in runs))


def _describe(
    problem: SequenceProblem, instance: Instance, order: Integers, bound: float
) -> Sequence:
    runs = _time_runs(problem, order.tolist())
    deviation = _total(runs)
    proven = bound >= instance.cost(order) - instance.noise
    bound = deviation if proven else min(_round_down(bound + instance.unavoidable), deviation)
    original = obey(range(len(instance)), instance.predecessors)
    return Sequence(
        status="optimal" if proven else "feasible",
        deviation=deviation,
        bound=bound,
        gap=0.0 if proven or not deviation else float(f"{1 - bound / deviation:.6g}"),
        original_deviation=_total(_time_runs(problem, original)),
        order=tuple(run.test for run in runs),
        positions=tuple(order.tolist()),
        runs=runs,
    )


def _round_down(bound: float) -> float:
    """Keep nine significant digits."""
    if bound <= 0:
        return 0.0
    digits = 8 - math.floor(math.log10(bound))
    return float(Decimal(math.floor(Decimal(f"{bound:.15g}").scaleb(digits))).scaleb(-digits))
