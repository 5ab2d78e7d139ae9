"""One period on OR-Tools CP-SAT: `python sequence_cpsat.py CSV SECONDS` prints a JSON object.

Each test is an interval within the period. They may not overlap, so no time is left idle. The
original order is given as a hint, and the solver uses every core.
"""

import csv
import json
import sys
import time
from pathlib import Path

from ortools.sat.python import cp_model


def main() -> None:
    with Path(sys.argv[1]).open(newline="") as file:
        rows = list(csv.DictReader(file))
    started = time.perf_counter()
    length = sum(int(row["duration_s"]) for row in rows)
    model = cp_model.CpModel()
    intervals, costs, clock = {}, [], 0
    for row in rows:
        duration = int(row["duration_s"])
        start = model.new_int_var(0, length - duration, "")
        intervals[row["test"]] = model.new_fixed_size_interval_var(start, duration, "")
        model.add_hint(start, clock)
        clock += duration
        if int(row["weight"]):
            target = int(row["target_s"])
            miss = model.new_int_var(0, length + abs(target), "")
            model.add_abs_equality(miss, start + duration - target)
            model.add_hint(miss, abs(clock - target))
            costs.append(int(row["weight"]) * miss)
    for row in rows:
        for name in filter(None, row["after"].split("|")):
            model.add(intervals[row["test"]].start_expr() >= intervals[name].end_expr())
    model.add_no_overlap(intervals.values())
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = float(sys.argv[2])
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    answer = {
        "deviation": solver.objective_value if found else None,
        "bound": solver.best_objective_bound,
        "seconds": time.perf_counter() - started,
    }
    print(json.dumps(answer))


if __name__ == "__main__":
    main()
