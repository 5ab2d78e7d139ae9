"""Whole commands at a real line's volume, on the invented line of `factory.py`.

    python -m benchmarks.volume DIR [SECTION ...] [--keep FOLDER] [--millions N ...]

The line makes 10,000 boards a day, with 160 runs each. Nothing is read from `DIR`. Each command is
a new process, on the embedded Prefect server. Its CPU time is that of all its processes, and its
peak is the resident memory of the largest. Before a night is measured, a run brings the workspace
up to date. With `--keep`, the logs and workspaces stay in a folder, and a later call goes on with
them. Each measured night then adds to its workspace.

The workspace of 1,000 nights has a real ledger entry for each. Its earlier releases are copies of
one release, each with its DVC pointer and its tag, as 1,000 real runs would take half a day.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from benchmarks.factory import Factory
from relplan.records.ledger import ingest_files, summarise_ledger
from relplan.workspace import InForce, Workspace, describe_product, read_parameters
from tests.workspaces import BIN, make_workspace

BOARDS, RUNS = 10_000, 160
HEADINGS = "Seconds | CPU, s | Peak, MB"

# A child starts with its parent's peak, so a small process stands between.
_METER = """
import json, resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stdout=sys.stderr)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(json.dumps([used.ru_utime + used.ru_stime, used.ru_maxrss]))
sys.exit(status)
"""
_BARE_SCAN = """
import pathlib, sys, pyarrow as pa, pyarrow.parquet as pq
counts, units = [], []
for path in sorted(pathlib.Path(sys.argv[1]).glob("*.parquet")):
    rows = pq.read_table(path, columns=sys.argv[2:] or None)
    keys = ["batch", "test", "period", "outcome"]
    counts.append(rows.group_by(keys).aggregate([("count", "sum"), ("duration_s", "mean")]))
    units.append(rows.group_by(["unit", "outcome"]).aggregate([("time", "min"), ("time", "max")]))
print(len(pa.concat_tables(counts)), len(pa.concat_tables(units)))
"""
_GROUPED = ("batch", "test", "period", "outcome", "unit", "count", "duration_s", "time")


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float
    printed: str

    def __str__(self) -> str:
        return f"{self.seconds:.1f} | {self.cpu_seconds:.1f} | {self.megabytes:,.0f}"

    def stages(self) -> str:
        found = re.findall(r"^([\w-]+)\S*: done in (\S+) s", self.printed, re.MULTILINE)
        return ", ".join(" ".join(each) for each in found)


def measure(folder: Path, *command: object) -> Cost:
    started = time.perf_counter()
    meter = [sys.executable, "-S", "-c", _METER, *map(str, command)]
    done = subprocess.run(meter, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{command} failed in {folder}:\n{done.stderr}")
    cpu_seconds, peak = json.loads(done.stdout)
    megabytes = peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6
    return Cost(time.perf_counter() - started, cpu_seconds, megabytes, done.stderr)


def head(title: str, *more: str) -> None:
    print(f"\n| {' | '.join([title, HEADINGS, *more])} |\n|---|--:|--:|--:|{'---|' * len(more)}")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def day_of(day: int, boards: int) -> pd.DataFrame:
    """One line's day, which doesn't depend on the days before it."""
    factory = Factory(seed=1)
    factory.random, factory._built = np.random.default_rng([1, day]), day * BOARDS
    return factory.day(day, boards)


def daily_files(root: Path, millions: int) -> Path:
    """A folder with that many million runs, in one Parquet file for each day."""
    folder, boards = root / f"days-{millions}", millions * 1_000_000 // RUNS
    folder.mkdir(exist_ok=True)
    for day, first in enumerate(range(0, boards, BOARDS)):
        made = root / "days" / f"{day}-{min(BOARDS, boards - first)}.parquet"
        if not made.exists():
            made.parent.mkdir(exist_ok=True)
            day_of(day, min(BOARDS, boards - first)).to_parquet(root / "day.part")
            (root / "day.part").rename(made)
        if not (link := folder / f"day{day}.parquet").exists():
            link.hardlink_to(made)
    return folder


def new_workspace(root: Path, name: str, first_day: pd.DataFrame) -> Path:
    """A workspace with the factory's own catalogue, and only these rows."""
    folder, line = root / name, root / "catalogue"
    shutil.rmtree(folder, ignore_errors=True)
    Factory(seed=1).write(line, [first_day])
    measure(root, "relplan", "init", name, "--from", line / "results.parquet")
    for table in ("tests.csv", "periods.csv"):
        shutil.copy(line / table, folder / "data" / "catalogue" / name)
    return folder


def take_inbox(folder: Path) -> None:
    """Ingest alone, for a ledger that is still being built."""
    workspace = Workspace(folder)
    parameters = read_parameters(workspace)
    product = describe_product(workspace, parameters, InForce(), folder.name, lambda _: None)
    places = workspace.inbox, workspace.ledger, workspace.quarantine, workspace.state
    ingest_files(*places, [product], settle_s=0)


def stored(root: Path, millions: int) -> Path:
    """A workspace whose ledger holds that many million rows, delivered day by day."""
    folder = root / f"line{millions}"
    if not (folder / "built").exists():
        days = daily_files(root, millions)
        new_workspace(root, folder.name, pd.read_parquet(days / "day0.parquet"))
        for file in set(days.iterdir()) - {days / "day0.parquet"}:
            shutil.copy(file, folder / "data" / "inbox")
        take_inbox(folder)
        (folder / "built").touch()
    return folder


def next_day(folder: Path, boards: int) -> pd.DataFrame:
    return day_of(summarise_ledger(folder / "data" / "ledger").entries, boards)


def night(folder: Path, rows: pd.DataFrame) -> Cost:
    path = folder / "data" / "inbox" / f"{rows['batch'].iloc[0]}.parquet"
    rows.to_parquet(path)
    os.utime(path, (time.time() - 60,) * 2)
    cost = measure(folder, "relplan", "run")
    if f"added {len(rows):,} rows" not in cost.printed:
        raise RuntimeError(f"Expected {len(rows):,} new rows:\n{cost.printed}")
    return cost


def megabytes_in(*folders: Path) -> str:
    sizes = (file.stat().st_size for each in folders for file in each.rglob("*") if file.is_file())
    return f"{sum(sizes) / 1e6:,.0f}"


def small(root: Path, _: list[int]) -> None:
    head("A night of two boards", "Stages, s")
    costs = []
    for millions in (2, 12):
        folder = stored(root, millions)
        measure(folder, "relplan", "run")
        costs.append(night(folder, next_day(folder, 2)))
        row(f"On {millions} million rows", costs[-1], costs[-1].stages())
    print(f"\nThe ratio of CPU times is {costs[1].cpu_seconds / costs[0].cpu_seconds:.2f}.")


def large(root: Path, sizes: list[int]) -> None:
    head("A night of 1.6 million rows", "Stages, s", "Ledger, DVC's cache, `.relplan`: MB")
    for millions in sizes:
        folder = stored(root, millions)
        first = measure(folder, "relplan", "run")
        row(f"The run before it, on {millions} million rows", first, first.stages(), "")
        cost = night(folder, next_day(folder, BOARDS))
        disk = (megabytes_in(folder / each) for each in ("data/ledger", ".dvc/cache", ".relplan"))
        row(f"On {millions} million rows", cost, cost.stages(), ", ".join(disk))


def audit(root: Path, sizes: list[int]) -> None:
    """Solving is what `select` and `sequence` take alone, as they read no rows."""
    head("Auditing", "The audit's CPU less solving, over the scan's")
    for millions in sizes:
        folder = stored(root, millions)
        measure(folder, "relplan", "run")
        stream = folder / "data" / "ledger" / "results" / folder.name
        cost = measure(folder, "relplan", "audit")
        solving = sum(
            measure(folder, "relplan", "stage", stage, folder.name).cpu_seconds
            for stage in ("select", "sequence")
        )
        row(f"`relplan audit` on {millions} million rows", cost, "")
        for name, columns in (("every column", ()), ("only the columns that it needs", _GROUPED)):
            bare = measure(folder, sys.executable, "-c", _BARE_SCAN, stream, *columns)
            ratio = (cost.cpu_seconds - solving) / bare.cpu_seconds
            row(f"A bare scan and group-by, reading {name}", bare, f"{ratio:.1f}")


def retraction(root: Path, sizes: list[int]) -> None:
    head(f"On {max(sizes)} million rows")
    folder = stored(root, max(sizes))
    newest = next(f for f in summarise_ledger(folder / "data/ledger").deliveries if not f.retracted)
    row("`relplan status`", measure(folder, "relplan", "status"))
    cost = measure(folder, "relplan", "retract", newest.id, "--reason", "A benchmark")
    row(f"`relplan retract` of {newest.entered:,} rows", cost)


def twenty_million(root: Path) -> dict[str, Path]:
    """Folders for `plan`, whose results are one file with one row group, or daily files."""
    days, one, daily = daily_files(root, 20), root / "one-file", root / "daily"
    for folder in (one, daily):
        if not folder.exists():
            Factory(seed=1).write(root / "part", [day_of(0, 1)])
            if folder == one:
                files = sorted(days.iterdir(), key=lambda file: int(file.stem[3:]))
                rows = pq.read_table(files, read_dictionary=["unit", "test", "period", "outcome"])
                pq.write_table(rows, root / "part/results.parquet", len(rows), store_schema=False)
            else:
                (root / "part/results.parquet").unlink()
                shutil.copytree(days, root / "part/results")
            (root / "part").rename(folder)
    return {"one file": one / "results.parquet", "daily files": daily / "results"}


def start(root: Path, _: list[int]) -> None:
    head("20 million rows")
    for name, log in twenty_million(root).items():
        shutil.rmtree(root / "started", ignore_errors=True)
        row(f"`init --from`, {name}", measure(root, "relplan", "init", "started", "--from", log))


def plan(root: Path, _: list[int]) -> None:
    head("20 million rows")
    for name, log in twenty_million(root).items():
        for command in ("plan", "backtest"):
            row(f"`{command}`, {name}", measure(root, "relplan", command, log.parent))


def files(root: Path, _: list[int]) -> None:
    head("10,000 CSV files in one night, one for each board", "Stages, s")
    folder = stored(root, 1)
    measure(folder, "relplan", "run")
    rows = next_day(folder, BOARDS)
    header, *lines = rows.assign(time=rows["time"].astype(str)).to_csv(index=False).splitlines(True)
    for unit, places in rows.groupby("unit").indices.items():
        text = header + "".join(lines[places[0] : places[-1] + 1])
        (folder / "data" / "inbox" / f"{unit}.csv").write_text(text)
    cost = measure(folder, "relplan", "run")
    if f"Took 10,000 files and added {len(rows):,} rows" not in cost.printed:
        raise RuntimeError(cost.printed)
    row("On 1 million rows", cost, cost.stages())


def aged(root: Path, nights: int) -> Path:
    """6,000 boards, delivered over so many nights, which end before the factory's first day."""
    folder = root / f"nights{nights}"
    if (folder / "built").exists():
        return folder
    for day in range(nights):
        rows = day_of(day, 6_000 // nights)
        rows["time"] -= pd.Timedelta(days=nights)
        if day == 0:
            new_workspace(root, folder.name, rows)
        else:
            rows.to_parquet(folder / "data" / "inbox" / f"{day}.parquet")
            take_inbox(folder)
    measure(folder, "relplan", "run")
    releases = folder / "releases"
    pointer, tags = (releases / "0001.dvc").read_text(), ""
    for name in (f"{number:04d}" for number in range(2, nights + 1)):
        shutil.copytree(releases / "0001", releases / name, copy_function=os.link)
        (releases / f"{name}.dvc").write_text(pointer.replace("'0001'", f"'{name}'"))
        tags += f"create refs/tags/release-{name} HEAD\n"
    subprocess.run(["git", "update-ref", "--stdin"], input=tags.encode(), cwd=folder, check=True)
    (folder / "built").touch()
    return folder


def age(root: Path, _: list[int]) -> None:
    head("A million rows", "Stages, s")
    for nights in (10, 1_000):
        folder = aged(root, nights)
        measure(folder, "relplan", "run")
        rows = next_day(folder, 2)
        cost = night(folder, rows.assign(time=rows["time"] - pd.Timedelta(days=nights)))
        row(f"A night of two boards, after {nights:,} nights", cost, cost.stages())
        row("A night with nothing new", measure(folder, "relplan", "run"), "")
        row("`relplan status`", measure(folder, "relplan", "status"), "")


def idle(root: Path, _: list[int]) -> None:
    head("A night with nothing new")
    for products in (1, 50):
        folder = root / f"routers{products}"
        if not folder.exists():
            make_workspace(folder, [f"p{number}" for number in range(products)])
        measure(folder, "relplan", "run")
        row(f"{products} of the example's routers", measure(folder, "relplan", "run"))


def main() -> None:
    every = (small, large, audit, retraction, start, plan, files, age, idle)
    sections = {section.__name__: section for section in every}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", metavar="DIR")
    parser.add_argument("sections", nargs="*", help=", ".join(sections))
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    parser.add_argument("--millions", type=int, nargs="+", default=[1, 10, 100])
    given = parser.parse_args()
    if unknown := set(given.sections) - set(sections):
        parser.error(f"There is no section {unknown.pop()}. Choose from {', '.join(sections)}.")
    os.environ["PATH"] = f"{BIN}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as scratch:
        root = (given.keep or Path(scratch)).resolve()
        root.mkdir(parents=True, exist_ok=True)
        for name in given.sections or sections:
            sections[name](root, given.millions)


if __name__ == "__main__":
    main()
