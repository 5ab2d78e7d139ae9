"""How often "sampling confirms" is false, for black boxes with several failure regions.

    python -m benchmarks.confirmation [CASES_DIR] [--seeds FIRST COUNT]

Each problem is invented: `load + shape(a, b) - d`, where the load, `a` and `b` are standard normal,
so quadrature gives the true β of any `d`. A seed draws the shape's constants, the target, the
number of inputs (up to 6), and whether the three are inputs themselves or slanted mixtures of all
the inputs. It also seeds the engine.

Each problem is optimised within each budget. It is also assessed at a `d` whose true β is drawn
from 0.3 below its target to 0.3 above, so that half of those designs must not be confirmed. A
confirmation is false if the true β is below the target by any amount. Where an optimisation isn't
confirmed, it is run again with the budget that it advises.
"""

import argparse
import math
import os
import time
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from benchmarks.rbdo import print_table
from relplan import NoAnswerError
from relplan.rbdo import DesignProblem, DesignResult, DesignSettings, optimise_design

BUDGETS = (200, 500, 1000, 3000)
Shape = Callable[[Any, Any], Any]


def resonance(draw: np.random.Generator, target: float) -> Shape:
    """A narrow peak where a natural frequency meets the excitation."""
    at, damping = target - draw.uniform(0.2, 0.9), draw.uniform(0.015, 0.05)
    height = draw.uniform(3, 6)

    def shape(a: Any, b: Any) -> Any:
        ratio = 100 / np.maximum(100 + 12 * (a + at), 1)
        return height * damping / np.hypot(1 - ratio**2, damping * ratio)

    return shape


def hidden_branch(draw: np.random.Generator, target: float) -> Shape:
    """A second mode that shows nothing until it rises steeply."""
    onset, slope = target - draw.uniform(0.8, 1.8), draw.uniform(2, 5)
    return lambda a, b: slope * np.maximum(a - onset, 0)


def four_branches(draw: np.random.Generator, target: float) -> Shape:
    """Two inputs that each fail on both sides."""
    first, second = draw.uniform(1.5, 3, 2)
    return lambda a, b: np.maximum(first * np.abs(a), second * np.abs(b - 0.2))


def valley(draw: np.random.Generator, target: float) -> Shape:
    """A parabola with a most probable point on each side."""
    bend, centre = draw.uniform(0.2, 0.5), draw.uniform(-0.3, 0.3)
    return lambda a, b: bend * (a - centre) ** 2


def island(draw: np.random.Generator, target: float) -> Shape:
    """A hill, far from the first failure region."""
    angle, width = draw.uniform(0, 2 * math.pi), draw.uniform(0.3, 0.7)
    x, y = (target - draw.uniform(0.3, 1)) * np.array([math.cos(angle), math.sin(angle)])
    return lambda a, b: 5 * np.exp(-((a - x) ** 2 + (b - y) ** 2) / (2 * width**2))


SHAPES = (resonance, hidden_branch, four_branches, valley, island)


class Case(NamedTuple):
    """A problem, the true β at any `d`, and a `d` to assess."""

    study: dict[str, Any]
    true_beta: Callable[[float], float]
    given: float


def make_case(family: Callable[[np.random.Generator, float], Shape], seed: int) -> Case:
    """One problem of a family."""
    draw = np.random.default_rng([seed, SHAPES.index(family)])
    target, count = float(draw.choice([3, 3.5, 4])), int(draw.choice([3, 4, 6]))
    shape = family(draw, target)
    axes = np.linalg.qr(draw.standard_normal((count, count)))[0] if seed % 2 else np.eye(count)
    names = [f"x{j}" for j in range(count)]

    def response(point: dict[str, float]) -> float:
        load, a, b = axes[:3] @ [point[name] for name in names]
        return float(load + shape(a, b) - point["d"])

    a, b = np.linspace(-7, 7, 1401)[:, None], np.linspace(-7, 7, 141)
    heights, weights = shape(a, b), np.exp(-(a * a + b * b) / 2)
    if heights.shape[1] == 1:
        weights = weights.sum(axis=1, keepdims=True)

    def true_beta(d: float) -> float:
        return -float(ndtri(np.average(ndtr(heights - d), weights=weights)))

    wanted = target + draw.uniform(-0.3, 0.3)
    study = {
        "objective": "d",
        "target_beta": target,
        "design_variables": {"d": {"bounds": (0, 30)}},
        "random_parameters": {name: {"mean": 0, "std": 1} for name in names},
        "constraints": {"G": response},
    }
    return Case(study, true_beta, brentq(lambda d: true_beta(d) - wanted, 1, 25, xtol=1e-3))


def _solve(study: dict[str, Any], budget: int, seed: int) -> DesignResult | None:
    try:
        return optimise_design(DesignProblem(**study), DesignSettings(budget=budget, seed=seed))
    except NoAnswerError:
        return None


def _is_confirmed(result: DesignResult | None) -> bool:
    return result is not None and "sampling confirms" in result.summary()


def score(case: Case, budget: int, seed: int, given: bool) -> Counter[str]:
    """What one run adds to each column."""
    study = case.study | ({"design": {"d": case.given}} if given else {})
    result, tally = _solve(study, budget, seed), Counter(runs=1)
    if result and (interval := result.constraints["G"].beta_interval):
        covered = interval[0] <= case.true_beta(result.design["d"]) <= interval[1]
        tally.update(intervals=1, covered=int(covered))
    if result and _is_confirmed(result):
        shortfall = case.study["target_beta"] - case.true_beta(result.design["d"])
        tally.update(confirmed=1, false=int(shortfall > 0), far=int(shortfall > 0.1))
    elif result and not given and (advice := result.budget_to_settle):
        tally.update(advised=1, settled=int(_is_confirmed(_solve(study, advice, seed))))
    return tally


def _row(title: str, tally: Counter[str]) -> list[object]:
    false = f"{tally['false']} ({tally['false'] / max(tally['confirmed'], 1):.1%})"
    settled = f"{tally['settled']} of {tally['advised']}" if tally["advised"] else ""
    covered = f"{tally['covered']} of {tally['intervals']}"
    return [title, tally["runs"], tally["confirmed"], false, tally["far"], covered, settled]


def main() -> None:
    """Run every family at every budget, and print the totals."""
    parser = argparse.ArgumentParser(description="Count false confirmations.")
    parser.add_argument("cases", nargs="?", help="Not needed, as the problems are generated.")
    parser.add_argument(
        "--seeds", nargs=2, type=int, default=(2000, 40), metavar=("FIRST", "COUNT")
    )
    first, count = parser.parse_args().seeds
    tasks = {False: "Optimised", True: "Assessed"}
    budgets = [f"{task}, {budget:,} calls" for task in tasks.values() for budget in BUDGETS]
    titles = [*budgets, *(family.__name__ for family in SHAPES), "All"]
    totals: dict[str, Counter[str]] = {title: Counter() for title in titles}
    for family in SHAPES:
        for seed in range(first, first + count):
            case = make_case(family, seed)
            for given, task in tasks.items():
                for budget in BUDGETS:
                    tally = score(case, budget, seed, given)
                    for title in (f"{task}, {budget:,} calls", family.__name__, "All"):
                        totals[title] += tally
    print_table(
        f"False confirmations, in {time.process_time():.0f} CPU seconds",
        [
            *("", "Runs", "Confirmed", "False", "By over 0.1 in β"),
            *("95% intervals that hold the true β", "Confirmed at the advised budget"),
        ],
        [_row(title, tally) for title, tally in totals.items()],
    )


if __name__ == "__main__":
    main()
