"""How near a system's design comes to its best optimum, against quadrature.

    python -m benchmarks.systems [CASES_DIR] [--seeds FIRST COUNT]

Each system is invented: parts with lognormal strengths, under one lognormal load. A seed draws the
target, and each part's price, scatter and bounds. Given the load the parts are independent, so
quadrature over it gives the true β. The reference is the best that SLSQP finds on that β, from one
start for each choice of strong and weak parts. It uses nothing of relplan.

Each system is optimised with formulas, and as one black box within a budget.
"""

import argparse
import itertools
import os
import time
from collections.abc import Iterator
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr, ndtri

from benchmarks.rbdo import print_table
from relplan import NoAnswerError
from relplan.rbdo import BlackBox, DesignProblem, DesignSettings, optimise_design

STRUCTURES = {
    "Four in series": ["A", "B", "C", "D"],
    "Three in parallel": ["ABC"],
    "A pair and a single part": ["AB", "C"],
    "Two pairs in series": ["AB", "CD"],
    "Two chains in parallel": ["AC", "AD", "BC", "BD"],
    "Two of three": ["AB", "AC", "BC"],
    "A bridge": ["AB", "CD", "ADE", "BCE"],
}
BUDGET = 5000
LOAD, LOAD_COV = 10.0, 0.15
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(60)


class Board:
    """One system, and its exact reliability."""

    def __init__(self, cut_sets: list[str], seed: int) -> None:
        self.cut_sets, self.modes = cut_sets, sorted(set("".join(cut_sets)))
        draw, count = np.random.default_rng([seed, *map(ord, ",".join(cut_sets))]), len(self.modes)
        self.target = float(draw.choice([3, 3.5, 4]))
        self.prices = np.exp(draw.uniform(0, 1.5, count)).round(2)
        self.covs = draw.uniform(0.08, 0.3, count).round(2)
        self.bounds = [(float(low), 60.0) for low in draw.integers(5, 16, count)]
        states = np.array(list(itertools.product([False, True], repeat=count)))
        down = [states[:, [self.modes.index(mode) for mode in modes]] for modes in cut_sets]
        self._failing = states[np.any([each.all(axis=1) for each in down], axis=0)]

    def beta(self, means: Any) -> float:
        """The true β of a design."""
        own, shared = np.log1p(self.covs**2), np.log1p(LOAD_COV**2)
        loads = np.log(LOAD) - shared / 2 + np.sqrt(shared) * NODES[:, None]
        fails = ndtr((loads - np.log(means) + own / 2) / np.sqrt(own))
        chances = np.where(self._failing[:, None], fails, 1 - fails).prod(axis=2).sum(axis=0)
        return -float(ndtri(np.average(chances, weights=WEIGHTS).clip(1e-300, 1 - 1e-15)))

    def least_cost(self) -> float:
        """The best of the local optima."""
        found = [
            minimize(
                lambda means: self.prices @ means / 100,
                start,
                bounds=self.bounds,
                constraints={"type": "ineq", "fun": lambda means: self.beta(means) - self.target},
                tol=1e-8,
            )
            for start in itertools.product(*((low, 30.0) for low, _ in self.bounds))
        ]
        return float(100 * min(each.fun for each in found if each.success))

    def problem(self, black_box: bool) -> DesignProblem:
        """The study."""
        names = [mode.lower() for mode in self.modes]

        def run(point: dict[str, float]) -> dict[str, float]:
            return {name.upper(): point["load"] - point[name] for name in names}

        study: dict[str, Any] = {
            "objective": " + ".join(map("{}*{}".format, self.prices, names)),
            "design_variables": {
                name: {"bounds": bounds, "distribution": "lognormal", "cov": float(cov)}
                for name, bounds, cov in zip(names, self.bounds, self.covs, strict=True)
            },
            "random_parameters": {
                "load": {"distribution": "lognormal", "mean": LOAD, "cov": LOAD_COV}
            },
            "constraints": {
                mode: BlackBox(function=run, output=mode) if black_box else f"load - {mode.lower()}"
                for mode in self.modes
            },
            "system": {"fails_when": list(map(list, self.cut_sets)), "target_beta": self.target},
        }
        return DesignProblem(**study)


def _cells(boards: dict[int, Board], costs: dict[int, float], black_box: bool) -> Iterator[str]:
    """How many were confirmed, how many of those falsely, and how much dearer they were."""
    excesses, false, began = [], 0, time.process_time()
    for seed, board in boards.items():
        settings = DesignSettings(seed=seed, budget=BUDGET if black_box else None)
        try:
            result = optimise_design(board.problem(black_box), settings)
        except NoAnswerError:
            continue
        if result.assurance == "sampled":
            means = np.array(list(result.design.values()))
            excesses.append(board.prices @ means / costs[seed] - 1)
            false += board.beta(means) < board.target
    yield f"{len(excesses)} of {len(boards)} ({false})"
    yield f"{np.median(excesses):.2%}, {max(excesses):.2%}" if excesses else ""
    yield f"{(time.process_time() - began) / len(boards):.1f}"


def _rows(seeds: range) -> Iterator[list[str]]:
    for title, cut_sets in STRUCTURES.items():
        boards = {seed: Board(cut_sets, seed) for seed in seeds}
        costs = {seed: board.least_cost() for seed, board in boards.items()}
        yield [title, *_cells(boards, costs, False), *_cells(boards, costs, True)]


def main() -> None:
    """Optimise every structure at every seed, and print a row for each structure."""
    parser = argparse.ArgumentParser(description="Compare systems' designs with their optima.")
    parser.add_argument("cases", nargs="?", help="Not needed, as the systems are generated.")
    parser.add_argument("--seeds", nargs=2, type=int, default=(100, 3), metavar=("FIRST", "COUNT"))
    first, count = parser.parse_args().seeds
    columns = ["confirmed (falsely)", "dearer: median, worst", "CPU s each"]
    print_table(
        "Systems",
        ["System", *(f"{kind}: {each}" for kind in ("Formulas", "Black box") for each in columns)],
        _rows(range(first, first + count)),
    )


if __name__ == "__main__":
    main()
