"""Kills real runs with SIGKILL at random moments, and checks what must hold after each.

Before each run a file with one more failure is delivered. A kill falls anywhere in the run, or
just after ingest or publishing has begun to write, as those take a small share of its time. After
each kill the release in force must be whole and no child may live on. Every twenty-fifth kill is
followed by a whole run, which must count each delivered failure exactly once. At the end the
last release must pass its audit.

Usage: python -m benchmarks.soak [KILLS [SEED]]
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil

from relplan.workspace.releases.manifest import read_manifest
from relplan.workspace.storage import differences, stamp
from tests.workspaces import (
    BIN,
    current,
    deliver,
    is_gone,
    make_workspace,
    prefect_server,
    tool,
    wait_for,
)

AIMS = {"anywhere": 6, "ingest": 3, "publish": 1}


def run_and_kill(folder: Path, aim: str, delay_s: float) -> bool:
    """Whether the kill came before the run had ended."""
    sign = {"ingest": folder / "data", "publish": folder / "releases"}.get(aim)
    before = sign and stamp(sign)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen([BIN / "relplan", "run"], cwd=folder, **quiet) as run:
        while sign and stamp(sign) == before and run.poll() is None:
            time.sleep(0.002)
        with suppress(subprocess.TimeoutExpired):
            assert run.wait(delay_s) == 0, run.stderr.read()
            assert not sign or stamp(sign) != before, f"{aim} no longer writes in {sign}"
            return False
        family = psutil.Process(run.pid).children(recursive=True)
        run.kill()
    wait_for(lambda: all(map(is_gone, family)), limit_s=10)
    return True


def check_whole_run(folder: Path, failures: int) -> None:
    tool(folder, "relplan", "run")
    assert current(folder)["selection"]["failures_total"] == failures
    assert tool(folder, "git", "status", "--porcelain") == ""


def soak(folder: Path, kills: int, chance: random.Random) -> Counter:
    failures, landed = 95, Counter()
    started = time.monotonic()
    check_whole_run(folder, failures)
    length_s = time.monotonic() - started
    while landed.total() < kills:
        failures += 1
        rows = f"test,period,outcome,record_id\nTC2,P1,failed,{failures}\n"
        deliver(folder, f"{failures}.csv", rows)
        (aim,) = chance.choices(list(AIMS), list(AIMS.values()))
        if not run_and_kill(folder, aim, chance.uniform(0, length_s if aim == "anywhere" else 0.3)):
            continue
        landed[aim] += 1
        release = folder / "releases" / "current"
        assert not differences(read_manifest(release).outputs, release)
        if landed.total() % 25 == 0 or landed.total() == kills:
            check_whole_run(folder, failures)
            print(f"{landed.total()} kills, {failures} failures counted", file=sys.stderr)
    tool(folder, "relplan", "audit")
    return landed


def main(kills: int = 100, seed: int = 0) -> None:
    with tempfile.TemporaryDirectory() as scratch, prefect_server(scratch) as url:
        os.environ["PREFECT_API_URL"] = url
        landed = soak(make_workspace(Path(scratch) / "line"), kills, random.Random(seed))
    print(f"{kills} kills survived: {dict(landed)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
