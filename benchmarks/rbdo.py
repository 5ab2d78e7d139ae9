"""Accuracy, work, speed and growth of the design engine.

    python -m benchmarks.rbdo CASES_DIR [--section accuracy|paper|speed|growth]...

Work is values + gradients + second derivatives, each of one constraint at one point. It includes
the global search and each constraint's first-order β, which the plain SORA of `expected.json`
doesn't compute. Sampling is off unless a table says otherwise. Dakota's figure is the least of its
four recorded methods; one of its evaluations may give every constraint's value and gradient at
once, so that comparison favours Dakota.

Speed is the best of several runs in a warm process on one core, from the problem to the result,
with parsing and differentiating. The peers run the loop in `peers/rbdo_sora.py`.

For growth, each size runs in a process of its own, whose peak resident size is the memory. The
generated problem sizes n members, lognormal or normal, against n limits of the form
`load · Σ a/x + b/(x·x') ≤ 1` with a Gumbel load. Each limit reads 10 members, or all if dense.
The last row, dense and sampled, takes longer than all the rest of this script.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from relplan.inputs.design import read_design_study
from relplan.rbdo import DesignProblem, DesignResult, DesignSettings, optimise_design

METHODS = ("sora", "esora", "double-loop")
PEERS = Path(__file__).resolve().parents[1] / ".venv-peers" / "bin" / "python"


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, a row at a time."""
    print(f"### {title}\n\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def solve(problem: DesignProblem, assurance: str, method: str = "esora") -> DesignResult:
    """Optimise, sampling only at assurance `sampled`."""
    settings = {"method": method, "assurance": assurance, "check": assurance == "sampled"}
    return optimise_design(problem, DesignSettings.model_validate(settings))


def work(result: DesignResult) -> int:
    """Values, gradients and second derivatives together."""
    counts = result.evaluations
    return counts.values + counts.gradients + counts.hessians


def _spent(result: DesignResult) -> str:
    counts = result.evaluations
    parts = f"{counts.values} + {counts.gradients} + {counts.hessians}"
    return f"{work(result)} ({parts}), {result.cycles}"


def accuracy(folder: Path, expected: dict[str, Any]) -> None:
    """Every reference problem at `form`."""

    def row(name: str) -> list[object]:
        case, problem = expected[name], read_design_study(folder / f"{name}.yaml")
        results = [solve(problem, "form", method) for method in METHODS]
        error = max(abs(result.objective - case["form"]["objective"]) for result in results)
        plain = case["plain_sora_evaluations"]
        dakota = [n for n in case.get("dakota_evaluations", {}).values() if isinstance(n, int)]
        return [
            name,
            f"{error:.0e}",
            *map(_spent, results),
            f"{sum(plain.values())} ({plain['values']} + {plain['gradients']})",
            min(dakota, default="-"),
        ]

    print_table(
        "Design at `form`: work (values + gradients + second derivatives), cycles",
        ["Problem", "Worst error in objective", *METHODS, "Plain SORA", "Dakota"],
        map(row, expected),
    )


def paper(folder: Path, expected: dict[str, Any]) -> None:
    """Side impact at `local`, beside the paper's tables."""

    def row(name: str, method: str) -> list[object]:
        printed = expected[name]["printed"][method]
        result = solve(read_design_study(folder / f"{name}.yaml"), "local", method)
        ours = f"{result.objective:.4f}", _spent(result)
        return [name, method, *ours, printed["objective"], f"{printed['nfe']}, {printed['cycles']}"]

    print_table(
        "Side impact at `local`",
        ["Problem", "Method", "Weight", "Work, cycles", "Paper's weight", "Paper's work, cycles"],
        [row(name, m) for name in expected if "printed" in expected[name] for m in METHODS[:2]],
    )


def _best_time(problem: DesignProblem, assurance: str, runs: int) -> dict[str, Any]:
    seconds = []
    for _ in range(runs):
        started = time.perf_counter()
        result = solve(problem, assurance)
        seconds.append(time.perf_counter() - started)
    return {"seconds": min(seconds), "objective": result.objective, "cycles": result.cycles}


def speed(folder: Path, expected: dict[str, Any]) -> None:
    """Side impact, against a SORA loop round each peer."""
    problem = read_design_study(folder / "side_impact_const.yaml")
    timed = {"relplan, `form`": _best_time(problem, "form", 20)}
    script = Path(__file__).with_name("peers") / "rbdo_sora.py"
    for library, runs in (("openturns", 20), ("pystra", 3)) if PEERS.exists() else ():
        command = [str(PEERS), str(script), library, str(runs)]
        printed = subprocess.check_output(command, input=problem.to_json(), text=True)
        timed[f"SORA round {library}"] = json.loads(printed.splitlines()[-1])
    timed["relplan, `sampled`"] = _best_time(problem, "sampled", 2)
    ours = timed["relplan, `form`"]["seconds"]
    print_table(
        "Side impact: speed" + ("" if PEERS.exists() else " (the peers are not installed)"),
        ["Solver", "Seconds", "Times relplan at `form`", "Weight", "Cycles"],
        [
            [
                name,
                f"{t['seconds']:.3f}",
                f"{t['seconds'] / ours:.1f}",
                f"{t['objective']:.4f}",
                t["cycles"],
            ]
            for name, t in timed.items()
        ],
    )


def generated_problem(size: int, reads: int) -> DesignProblem:
    """`size` design variables, and as many constraints that each read `reads` of them."""
    generator = np.random.default_rng(size)
    constraints = {}
    for row in range(size):
        members = (row + np.append(0, 1 + generator.permutation(size - 1)[: reads - 1])) % size
        shares = generator.dirichlet(np.append(reads, np.ones(reads - 1)))
        terms = " + ".join(f"{a:.5f}/x{j}" for a, j in zip(shares, members, strict=True))
        constraints[f"G{row}"] = f"load*({terms}) + 0.2/(x{members[0]}*x{members[1]}) - 1"
    costs = generator.uniform(1, 2, size)
    return DesignProblem.model_validate(
        {
            "objective": " + ".join(f"{cost:.3f}*x{j}" for j, cost in enumerate(costs)),
            "target_beta": 3,
            "design_variables": {
                f"x{j}": {
                    "bounds": (0.5, 10),
                    "start": 3,
                    "distribution": "lognormal" if j % 2 else "normal",
                    "cov": 0.05,
                }
                for j in range(size)
            },
            "random_parameters": {"load": {"distribution": "gumbel", "mean": 1, "std": 0.1}},
            "constraints": constraints,
        }
    )


def _measure(size: int, reads: int, assurance: str) -> list[object]:
    solve(generated_problem(2, 2), "form")
    problem = generated_problem(size, reads)
    started = time.perf_counter()
    result = solve(problem, assurance)
    seconds = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    counts = result.cycles, f"{work(result):,}", f"{result.evaluations.samples:,}"
    return [size, reads, assurance, result.status, *counts, f"{seconds:.2f}", f"{megabytes:.0f}"]


def growth(folder: Path, expected: dict[str, Any]) -> None:
    """Generated problems of growing size."""
    runs = [(size, 10, level) for level in ("form", "sampled") for size in (10, 30, 100)]
    runs += [(100, 100, "form"), (100, 100, "sampled")]
    with ProcessPoolExecutor(1, get_context("forkserver"), max_tasks_per_child=1) as pool:
        print_table(
            "Design: growth, on one core",
            [
                *("Variables and constraints", "Variables in each", "Assurance", "Status"),
                *("Cycles", "Work", "Samples", "Seconds", "Peak MB"),
            ],
            (pool.submit(_measure, *run).result() for run in runs),
        )


def main() -> None:
    """Run the chosen sections, or all."""
    sections = {section.__name__: section for section in (accuracy, paper, speed, growth)}
    parser = argparse.ArgumentParser(description="Benchmark the design engine.")
    parser.add_argument("cases", type=Path)
    parser.add_argument("--section", action="append", choices=list(sections))
    arguments = parser.parse_args()
    folder = arguments.cases / "rbdo"
    expected = json.loads((folder / "expected.json").read_text())
    for name in arguments.section or sections:
        sections[name](folder, expected)


if __name__ == "__main__":
    main()
