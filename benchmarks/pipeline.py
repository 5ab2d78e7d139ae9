"""Wall time of whole commands: the example, a real log, and a workspace of 50 products.

Each command is a new process, on the embedded Prefect server. The example's first run starts with
an empty Numba cache. The 50 products are copies of the example's router. A stage's own time is
taken by running its command again alone, and the rest of a night is Prefect's and DVC's.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.workspaces import BIN, current, deliver, make_workspace

ABB_MAPPING = """\
columns: {test: Name, outcome: Verdict, batch: Cycle, duration_s: Duration, time: LastRun}
outcomes: {1: failed, 0: passed}
duration_unit: ms
"""


def timed(folder: Path, *command: object) -> float:
    started = time.perf_counter()
    subprocess.run(list(map(str, command)), cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - started


def row(what: str, seconds: float) -> None:
    print(
        f"| {what} | {seconds:.1f} |" if seconds > 1 else f"| {what} | {seconds:.2f} |", flush=True
    )


def example(scratch: Path) -> None:
    folder = scratch / "example"
    row("`relplan --help`", min(timed(scratch, "relplan", "--help") for _ in range(3)))
    row("`relplan init`", timed(scratch, "relplan", "init", folder))
    row("The example's first `relplan run`", timed(folder, "relplan", "run"))
    row("A run with nothing new", timed(folder, "relplan", "run"))
    row("`dvc repro` with nothing new", timed(folder, "dvc", "repro"))
    row("`relplan audit`", timed(folder, "relplan", "audit"))


def real_log(scratch: Path, cases: Path) -> None:
    (scratch / "abb.yaml").write_text(ABB_MAPPING)
    (log,) = (cases / "history").glob("*.csv")
    init = ("relplan", "init", "abb", "--from", log, "--mapping", "abb.yaml")
    row("ABB log: `relplan init --from`", timed(scratch, *init))
    row("ABB log: first run", timed(scratch / "abb", "relplan", "run"))
    plan = current(scratch / "abb")
    chosen = {key: value for key, value in plan["selection"].items() if key != "uncovered"}
    order = {key: plan["periods"][0][key] for key in ("status", "deviation", "bound")}
    print(f"\nABB plan, {plan['policy']} policy: {chosen}, {order}\n")


def many_products(scratch: Path) -> None:
    folder = make_workspace(scratch / "many", [f"p{number}" for number in range(50)])
    row("50 products: first run", timed(folder, "relplan", "run"))
    row("50 products: nothing new", timed(folder, "relplan", "run"))
    deliver(folder, "p7/monday.csv", "test,period,outcome\nTC2,P1,failed\n")
    row("50 products: one has new data", timed(folder, "relplan", "run"))
    steps = [(step, "p7") for step in ("history", "select", "sequence", "verify", "backtest")]
    own = sum(timed(folder, "relplan", "stage", *step) for step in [*steps, ("report",)])
    row("Of that, its six stages' own work", own)


def main(cases: Path, *sections: str) -> None:
    print("| Command | Seconds |\n|---|--:|")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        os.environ["PATH"] = f"{BIN}{os.pathsep}{os.environ['PATH']}"
        os.environ["NUMBA_CACHE_DIR"] = str(scratch / "numba")
        parts = {
            "example": lambda: example(scratch),
            "log": lambda: real_log(scratch, cases),
            "products": lambda: many_products(scratch),
        }
        for section in sections or parts:
            parts[section]()


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), *sys.argv[2:])
