"""Sets aside the runs whose places are fixed, and chooses a method for the rest."""

from collections.abc import Iterable
from concurrent.futures import Executor
from fractions import Fraction
from functools import partial
from typing import Literal, get_args

import numpy as np

from relplan.errors import InputError
from relplan.parallel import Progress, run_job
from relplan.testplan.sequencing.exact import solve_subsets
from relplan.testplan.sequencing.instance import Instance, Integers, as_decimal
from relplan.testplan.sequencing.precedence import find_fixed_ends, find_predecessors, obey
from relplan.testplan.sequencing.problem import SequenceProblem
from relplan.testplan.sequencing.result import Sequence, sequence_result

Method = Literal["auto", "exact", "search", "milp"]

MAX_EFFORT = 1000
_AUTO_EXACT_RUNS = 20
_MOST_RUNS = {"exact": 22, "milp": 50}


def sequence(
    problem: SequenceProblem,
    *,
    method: Method = "auto",
    effort: float = 1.0,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Sequence:
    """Order a period's runs for the least weighted deviation from their targets.

    Args:
        problem: The runs, and the order in force if there is one.
        method: `auto` is `exact` up to 20 runs and `search` beyond. `milp` is the paper's model, a
            reference for tiny periods.
        effort: Multiplies the counted work of `search` and `milp`.
        seed: Seeds the search. The same arguments always give the same order.
        executor: Where the period is solved. One period is one job, so more workers don't speed it
            up.
        progress: Called with the steps done and the steps in all.

    Returns:
        The order with its times, its deviation, and a bound on the best possible one.

    Raises:
        InputError: No order can obey the rules, an option is out of range, or the period is too
            large for the method.
    """
    _check_options(len(problem.runs), method, effort)
    predecessors = find_predecessors(problem.runs)
    opening, closing = find_fixed_ends(predecessors)
    free = sorted(set(range(len(problem.runs))).difference(opening, closing))
    index_of = {run: index for index, run in enumerate(free)}

    def among_free(runs: Iterable[int]) -> tuple[int, ...]:
        return tuple(index_of[run] for run in runs if run in index_of)

    lead = sum(as_decimal(problem.runs[run].duration_s) for run in opening)
    instance = Instance.of(
        [problem.runs[run] for run in free],
        start=as_decimal(problem.start_s) + lead,
        predecessors=tuple(among_free(predecessors[run]) for run in free),
    )
    reference = np.array(among_free(obey(_preferred_order(problem), predecessors)), dtype=np.int64)
    order, bound = run_job(
        partial(_solve, instance, reference, method, effort, seed), executor, progress
    )
    if instance.proves(instance.cost(order), reference):
        order = reference
    shortfall = 0.0 if instance.proves(bound, order) else instance.cost(order) - bound
    return sequence_result(
        problem,
        order=[*opening, *(free[index] for index in order), *closing],
        original=obey(range(len(problem.runs)), predecessors),
        shortfall=Fraction(shortfall) * instance.scale,
    )


def _solve(
    instance: Instance,
    reference: Integers,
    method: Method,
    effort: float,
    seed: int,
    progress: Progress | None,
) -> tuple[Integers, float]:
    """An order and a lower bound. Only the method that uses Numba or Pyomo imports it."""
    if instance.proves(0.0, reference):
        return reference, 0.0
    if method == "exact" or (method == "auto" and len(instance) <= _AUTO_EXACT_RUNS):
        order = solve_subsets(instance, reference)
        return order, instance.cost(order)
    if method == "milp":
        from relplan.testplan.sequencing.exact import solve_milp

        return solve_milp(instance, reference, effort)
    from relplan.testplan.sequencing.work_budget import search_and_prove

    return search_and_prove(instance, reference, effort, seed, progress)


def _check_options(count: int, method: str, effort: float) -> None:
    if method not in get_args(Method):
        raise InputError(f"method {method!r} is unknown. Use {', '.join(get_args(Method))}.")
    if not 0 < effort <= MAX_EFFORT:
        raise InputError(f"effort is {effort:g}. Give a number above 0, up to {MAX_EFFORT}.")
    if count > _MOST_RUNS.get(method, count):
        raise InputError(
            f"The method {method!r} takes at most {_MOST_RUNS[method]} runs, and this period has "
            f"{count:,}. Use the method 'auto', which also proves the optimum where it can."
        )


def _preferred_order(problem: SequenceProblem) -> list[int]:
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
