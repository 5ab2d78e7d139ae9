"""Time and peak memory of the whole `relplan plan`, as the line grows.

    python -m benchmarks.plan CASES_DIR [--effort E] [--line NAME]...

Each line is planned once, at its reference cut and on all cores, by the installed command in a
process of its own. The time is that process's wall time, with reading, verifying and printing the
JSON; the memory is its peak resident size. A first, untimed run fills the compiled kernels' cache.

`200x8` and `1000x16` are the shared lines. `2000x8` is ten times the first: ten copies of every
test and its failures, in periods ten times as long. Each copy's durations are drawn within 20% of
the original's, so that the copies are not interchangeable.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

LINES = ("200x8", "1000x16", "2000x8")


def write_tenfold(source: Path, folder: Path) -> Path:
    """Write the line with ten times the tests in each period."""
    tests, results = (
        pd.concat([table.assign(test=table["test"] + f"-{copy}") for copy in range(10)])
        for table in (pd.read_csv(source / "tests.csv"), pd.read_csv(source / "results.csv"))
    )
    factors = np.random.default_rng(0).uniform(0.8, 1.2, len(tests))
    tests["duration_s"] = np.maximum(1, np.round(tests["duration_s"] * factors)).astype(int)
    periods = pd.read_csv(source / "periods.csv")
    periods["length_s"] *= 10
    for name, table in [("tests", tests), ("results", results), ("periods", periods)]:
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


def run_plan(folder: Path, cut: float, effort: float) -> tuple[dict[str, Any], list[str]]:
    """The plan, and the cells for wall time, processor time, memory and size."""
    command = [sys.executable, "-m", "relplan", "plan", str(folder), "--json"]
    command += ["--cut", str(cut), "--effort", str(effort)]
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"relplan plan failed on {folder}")
        output.seek(0)
        printed = output.read()
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    costs = [wall, usage.ru_utime + usage.ru_stime, peak / 1e6]
    return json.loads(printed), [*(f"{cost:,.0f}" for cost in costs), f"{len(printed) / 1e6:.1f}"]


def quality(plan: dict[str, Any], expected: dict[str, float]) -> list[str]:
    """The cells for the selection, with its reference values in brackets, and for the orders."""
    chosen, periods = plan["selection"], plan["periods"]
    scores = [
        f"{chosen[name]:,.0f}" + (f" ({expected[name]:,})" if name in expected else "")
        for name in ("failures_covered", "pairs_covered", "objective")
    ]
    deviation, bound, original = (
        sum(period[name] for period in periods)
        for name in ("deviation", "bound", "original_deviation")
    )
    return [
        *scores,
        f"{chosen['bound']:,.0f}",
        chosen["status"],
        f"{deviation:,.0f}",
        f"{bound:,.0f}",
        f"{original:,.0f}",
        f"{sum(period['status'] == 'optimal' for period in periods)} of {len(periods)}",
    ]


def print_table(headings: str, rows: list[list[str]]) -> None:
    """Print a Markdown table."""
    for cells in [headings.split("; "), ["---"] * len(rows[0]), *rows]:
        print(f"| {' | '.join(cells)} |")
    print()


def main() -> None:
    """Run the benchmark."""
    parser = argparse.ArgumentParser(description="Time and memory of `relplan plan`.")
    parser.add_argument("cases", type=Path)
    parser.add_argument("--effort", type=float, default=1)
    parser.add_argument("--line", action="append", choices=LINES)
    arguments = parser.parse_args()
    smallest = arguments.cases / "lines" / "line_200x8"
    run_plan(smallest, 0.2, 0.01)
    costs, qualities = [], []
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.line or LINES:
            if name == "2000x8":
                folder, expected = write_tenfold(smallest, Path(scratch)), {"cut": 0.2}
            else:
                folder = smallest.with_name(f"line_{name}")
                expected = json.loads((folder / "expected.json").read_text())
            plan, cost = run_plan(folder, expected["cut"], arguments.effort)
            costs.append([name, *cost])
            qualities.append([name, *quality(plan, expected)])
    print_table("Tests x periods; Wall, s; Processor, s; Peak memory, MB; JSON, MB", costs)
    print_table(
        "Tests x periods; Failures covered (reference); Pairs covered; Objective; Bound; "
        "Selection; Deviation; Its bound; In the original order; Orders proven",
        qualities,
    )


if __name__ == "__main__":
    main()
