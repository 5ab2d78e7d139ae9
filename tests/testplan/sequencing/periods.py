"""Random periods, and the slow and obvious twin of the sequencer."""

from fractions import Fraction
from itertools import combinations, permutations

import numpy as np

from relplan.testplan.sequencing.instance import Instance
from relplan.testplan.sequencing.precedence import find_predecessors
from relplan.testplan.sequencing.problem import Run, SequenceProblem

CLOCKS = ("whole", "halves", "milliseconds", "irrational", "wide")


def random_problem(seed, count, clock="whole", rules=True):
    """A period with fillers, repeats, zero durations, one-sided weights and far targets."""
    rng = np.random.default_rng(seed)
    durations = {
        "whole": lambda: rng.integers(0, 13),
        "halves": lambda: rng.integers(0, 13) * 1.5,
        "milliseconds": lambda: round(rng.uniform(0, 12), 3),
        "irrational": lambda: rng.uniform(0, 12),
        "wide": lambda: round(10 ** rng.uniform(-3, 4), 3),
    }[clock]
    lengths = [float(durations()) for _ in range(count)]
    start = float(rng.choice([0, 0, 7, 100.5]))
    rank = rng.permutation(count)
    runs = []
    for index, length in enumerate(lengths):
        if rules and index and rng.random() < 0.12 and not runs[-1].repeat:
            runs.append(Run(test=runs[-1].test, duration_s=runs[-1].duration_s, repeat=True))
            continue
        fields = {}
        if rng.random() < 0.65:
            target = start + rng.uniform(-0.15, 1.15) * sum(lengths)
            early, late = rng.integers(0, 6, 2).tolist()
            if clock == "irrational":
                early, late = early * rng.random(), late * rng.random()
            elif clock == "halves":
                target, early = round(2 * target) / 2, early / 4
            else:
                target = round(target, 0 if clock == "whole" else 3)
            fields = {"target_s": target, "early_weight": early, "late_weight": late}
        runs.append(Run(test=f"T{index}", duration_s=length, **fields))
    if rules:
        primaries = [index for index in np.argsort(rank) if not runs[index].repeat]
        for place, index in enumerate(primaries):
            after = [runs[other].test for other in primaries[:place] if rng.random() < 0.8 / count]
            first = place == 0 and rng.random() < 0.3
            runs[index] = runs[index].model_copy(update={"after": tuple(after), "first": first})
    return SequenceProblem(runs=runs, start_s=start)


def instance_of(problem):
    return Instance.of(problem.runs, Fraction(problem.start_s), find_predecessors(problem.runs))


def deviation(problem, order):
    clock, total = problem.start_s, 0.0
    for run in (problem.runs[index] for index in order):
        clock += run.duration_s
        if run.target_s is not None:
            total += run.late_weight * max(clock - run.target_s, 0)
            total += run.early_weight * max(run.target_s - clock, 0)
    return total


def is_valid(problem, order):
    if sorted(order) != list(range(len(problem.runs))):
        return False
    after = {run.test: run.after for run in problem.runs if not run.repeat}
    done = set()
    for place, run in enumerate(problem.runs[index] for index in order):
        if (run.first and place) or not done.issuperset(after[run.test] + run.after):
            return False
        if not run.repeat:
            done.add(run.test)
    return True


def optimal_orders(problem):
    """The least deviation and every order that has it, by enumeration."""
    orders = [o for o in permutations(range(len(problem.runs))) if is_valid(problem, o)]
    values = [deviation(problem, order) for order in orders]
    least = min(values)
    return least, [o for o, value in zip(orders, values, strict=True) if value <= least + 1e-9]


def reversed_pairs(order):
    return sum(one > other for one, other in combinations(order, 2))
