"""The sequencer's quality, bounds and speed, beside general solvers and on standard sets.

    python -m benchmarks.sequencing CASES_DIR [--section S]... [--only TEXT] [--seconds N]

Every solver runs in a process of its own, one at a time. A time is the wall time from the table
in memory to the answer: imports are left out for all, and relplan's compiled kernels are loaded
from their cache beforehand. relplan uses one core and seed 0. `--only` keeps the cases whose
names contain a text.

`peers`: the 20 generated periods. OR-Tools CP-SAT, on all cores, and the paper's MILP, on HiGHS,
each get 10 s of search after their model is built. relplan runs at default effort, and again at
effort 0.1 to compare with a tenth of the peers' time. The MILP is not run above 50 tests, as its
rows grow with the cube of that number. The gap is (deviation - bound) / deviation; a star marks a
proven optimum.

`orlib`: the 125 weighted-tardiness problems of OR-Library's wt40 and wt100, at default effort.

`scale`: generated periods with durations in milliseconds, like one made from a real log: four
tests in five have a weight, their targets are their finishing times in the original order, a
fifth of the tests are cut, and one weighted test in five is repeated.
"""

import argparse
import csv
import json
import resource
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

from relplan.inputs.period import read_period
from relplan.testplan.sequencing.instance import Instance
from relplan.testplan.sequencing.precedence import find_predecessors
from relplan.testplan.sequencing.problem import Run, SequenceProblem
from relplan.testplan.sequencing.result import sequence_result
from relplan.testplan.sequencing.solve import sequence

ROOT = Path(__file__).resolve().parents[1]
MILP_TESTS = 50


@dataclass(frozen=True)
class Answer:
    deviation: float | None
    bound: float
    seconds: float
    megabytes: float = 0.0

    @property
    def proven(self) -> bool:
        return self.deviation is not None and self.bound >= self.deviation * (1 - 1e-6)

    @property
    def gap(self) -> float:
        return 1 - self.bound / self.deviation if self.deviation else 0.0

    def cells(self) -> list[str]:
        value = "none" if self.deviation is None else f"{self.deviation:,.0f}"
        return [value + "\\*" * self.proven, f"{self.seconds:.1f}"]


def in_own_process(function: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def run_relplan(jobs: list[tuple[SequenceProblem, float]]) -> list[Answer]:
    """Solve problems, each at its effort, after two small ones that load the kernels."""
    for digits in (0, 3):
        sequence(log_like_period(30, digits), effort=0.2)
    answers = []
    for problem, effort in jobs:
        started = time.perf_counter()
        result = sequence(problem, effort=effort)
        seconds = time.perf_counter() - started
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
        answers.append(Answer(result.deviation, result.bound, seconds, megabytes))
    return answers


def run_milp(problem: SequenceProblem, seconds: float) -> Answer:
    """The product's own model of the paper, stopped by the clock in place of a count of nodes."""
    from pyomo.contrib.solver.solvers.highs import Highs

    from relplan.testplan.sequencing.exact.milp import build_model, read_order

    started = time.perf_counter()
    instance = Instance.of(problem.runs, Fraction(0), find_predecessors(problem.runs))
    model = build_model(instance)
    results = Highs().solve(
        model,
        time_limit=seconds,
        rel_gap=0,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    seconds = time.perf_counter() - started
    if results.incumbent_objective is None:
        return Answer(None, 0.0, seconds)
    results.solution_loader.load_vars()
    order = read_order(model)
    shortfall = instance.cost(order) - max(results.objective_bound or 0, 0) * model.unit.value
    result = sequence_result(
        problem, order.tolist(), [], Fraction(max(shortfall, 0)) * instance.scale
    )
    return Answer(result.deviation, result.bound, seconds)


def run_cpsat(file: Path, seconds: float) -> Answer:
    script = ROOT / "benchmarks" / "peers" / "sequence_cpsat.py"
    command = [str(ROOT / ".venv-peers" / "bin" / "python"), str(script), str(file), str(seconds)]
    return Answer(**json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))


def log_like_period(count: int, digits: int = 3) -> SequenceProblem:
    rng = np.random.default_rng(count)
    durations = np.round(1 + rng.lognormal(2.5, 1.3, count), digits)
    targets = np.round(np.cumsum(durations), digits)
    weights = np.round(rng.pareto(1.5, count) + 0.5) * (rng.random(count) < 0.8)
    runs = [
        Run(test=f"T{index}", duration_s=duration, target_s=target, early_weight=w, late_weight=w)
        for index, (duration, target, w) in enumerate(zip(durations, targets, weights, strict=True))
        if rng.random() < 0.8
    ]
    repeated = [run for run in runs if run.late_weight and rng.random() < 0.2]
    runs += [Run(test=run.test, duration_s=run.duration_s, repeat=True) for run in repeated]
    return SequenceProblem(runs=tuple(runs))


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_head(*headings: str) -> None:
    print()
    print_row(*headings)
    print("|---" + "|---:" * (len(headings) - 1) + "|")


def compare_with_peers(options: argparse.Namespace) -> None:
    folder = options.cases / "sequencing"
    with (folder / "expected.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if options.only in row["instance"]]
    files = [folder / f"{row['instance']}.csv" for row in rows]
    problems = [read_period(file)[0] for file in files]
    answers = in_own_process(run_relplan, [(one, e) for one in problems for e in (1.0, 0.1)])
    print_head(
        *("Case", "Best known", "relplan", "s", "Gap", "Effort 0.1", "s"),
        *("CP-SAT", "s", "MILP", "s"),
    )
    gaps = defaultdict(list)
    for row, file_name, problem, full, quick in zip(
        rows, files, problems, answers[::2], answers[1::2], strict=True
    ):
        cpsat, milp = run_cpsat(file_name, options.seconds).cells(), ["", ""]
        if len(problem.runs) <= MILP_TESTS:
            milp = in_own_process(run_milp, problem, options.seconds).cells()
        known = f"{int(row['best_known']):,}" + "\\*" * (row["proven"] == "yes")
        ours = (*full.cells(), f"{full.gap:.2%}", *quick.cells())
        print_row(row["instance"], known, *ours, *cpsat, *milp)
        gaps[len(problem.runs)].append(full.gap)
    print_head("Tests", "Proven optimal", "Mean gap", "Largest gap")
    for count, values in gaps.items():
        proven = f"{values.count(0)} of {len(values)}"
        print_row(count, proven, f"{statistics.mean(values):.2%}", f"{max(values):.2%}")


def solve_orlib(options: argparse.Namespace) -> None:
    print_head("Set", "Best known met", "Beaten", "Proven optimal", "Mean s", "Longest s")
    for count, values in ((40, "wtopt40.txt"), (100, "wtbest100b.txt")):
        folder = options.cases / "orlib"
        numbers = np.array((folder / f"wt{count}.txt").read_text().split(), dtype=int)
        best = np.array((folder / values).read_text().split()[:125], dtype=int)
        chosen = [index for index in range(125) if options.only in f"wt{count}_{index + 1:03}"]
        if not chosen:
            continue
        jobs = []
        for table in numbers.reshape(125, 3, count)[chosen]:
            runs = [
                Run(test=f"J{job}", duration_s=duration, late_weight=weight, target_s=due)
                for job, (duration, weight, due) in enumerate(table.T.tolist())
            ]
            jobs.append((SequenceProblem(runs=tuple(runs)), 1.0))
        answers = in_own_process(run_relplan, jobs)
        found = np.array([answer.deviation for answer in answers])
        seconds = [answer.seconds for answer in answers]
        print_row(
            f"wt{count}",
            f"{np.sum(found <= best[chosen])} of {len(chosen)}",
            np.sum(found < best[chosen]),
            sum(answer.proven for answer in answers),
            f"{statistics.mean(seconds):.2f}",
            f"{max(seconds):.1f}",
        )


def grow(options: argparse.Namespace) -> None:
    print_head("Runs", "Gap", "s", "Peak MB")
    for count in (250, 2500, 10_000):
        if options.only in f"log_{count}":
            problem = log_like_period(count)
            (answer,) = in_own_process(run_relplan, [(problem, 1.0)])
            costs = f"{answer.seconds:.1f}", f"{answer.megabytes:.0f}"
            print_row(f"{len(problem.runs):,}", f"{answer.gap:.2%}", *costs)


def main() -> None:
    sections = {"peers": compare_with_peers, "orlib": solve_orlib, "scale": grow}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", type=Path)
    parser.add_argument("--section", action="append", choices=sections)
    parser.add_argument("--only", default="")
    parser.add_argument("--seconds", type=float, default=10.0)
    options = parser.parse_args()
    for name in options.section or sections:
        sections[name](options)


if __name__ == "__main__":
    main()
