"""Time and memory of ingest, on invented files. It reads nothing from the cases folder.

Each measurement is a new process, timed after its imports and a run on ten rows, with its peak
resident memory. The bare reference is `pandas.read_csv` and `to_parquet` of the same file, with the
default options. Ingest's time includes validation, the check for repeats, packing the original,
flushing to disk and emptying the inbox. It leaves out the pause of up to 2 s for files that are
still changing. The million-row figures are the best of three. Name sections after the folder to run
only those. `largest` ingests files close to the stated limits, to show their peak memory.
"""

import json
import multiprocessing
import re
import resource
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from relplan.records import limits
from relplan.records.ledger.ingest.run import ingest_files
from relplan.records.ledger.ingest.settings import Product
from relplan.records.ledger.store.streams import read_stream
from relplan.records.ledger.store.verification import verify_ledger
from relplan.records.ledger.views.summarising import summarise_ledger

MILLION = 1_000_000
TESTS = [f"TC{number}" for number in range(200)]
PERIODS = [f"P{number}" for number in range(8)]
PRODUCT = Product(name="board", tests=[(test, None) for test in TESTS], periods=PERIODS)
NARROW = ["test", "period", "outcome", "duration_s"]
USUAL = [*NARROW, "unit", "time", "elapsed_s", "batch"]


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} | {self.cpu_seconds:.2f} | {self.megabytes:,.0f}"


def measure(work: Callable[..., object], *arguments: object) -> Cost:
    """The processes fork from a server that has imported the libraries and done nothing else."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["pandera.pandas", ingest_files.__module__])
    with context.Pool(1) as pool:
        pool.apply(warm_up)
        return pool.apply(timed, (work, *arguments))


def warm_up() -> None:
    """Ten rows each way, as Pandera and pandas import much on first use."""
    with tempfile.TemporaryDirectory() as scratch:
        write_log(Path(scratch, "inbox/log.csv"), 0, 10, USUAL)
        pd.read_csv(Path(scratch, "inbox/log.csv")).to_parquet(Path(scratch, "log.parquet"))
        night(Path(scratch), 10)


def timed(work: Callable[..., object], *arguments: object) -> Cost:
    started, cpu = time.perf_counter(), time.process_time()
    work(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6
    return Cost(time.perf_counter() - started, time.process_time() - cpu, megabytes)


def write_log(path: Path, first: int, rows: int, columns: list[str]) -> None:
    """Rows `first` onwards of one endless log: a board runs every test in every period."""
    at = np.arange(first, first + rows)
    board = at // (len(TESTS) * len(PERIODS))
    noise = at * 2654435761 % 1_000_003

    def named(prefix: str, numbers: np.ndarray) -> pa.Array:
        return pc.binary_join_element_wise(prefix, pa.array(numbers).cast(pa.string()), "")

    makers = {
        "test": lambda: pa.array(TESTS).take(at % len(TESTS)),
        "period": lambda: pa.array(PERIODS).take(at // len(TESTS) % len(PERIODS)),
        "outcome": lambda: pc.if_else(noise % 50 == 0, "failed", "passed"),
        "duration_s": lambda: noise % 9000 / 100,
        "unit": lambda: named("SN", board + MILLION),
        "time": lambda: pa.array(1_700_000_000 + at, pa.timestamp("s")),
        "elapsed_s": lambda: (at % len(TESTS) * 450 + noise % 400) / 10,
        "batch": lambda: named("B", board // 20),
        "record_id": lambda: named("R", at + 100 * MILLION),
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    options = pyarrow.csv.WriteOptions(quoting_style="none")
    pyarrow.csv.write_csv(pa.table({name: makers[name]() for name in columns}), path, options)


def night(site: Path, expected_rows: int) -> None:
    places = (site / name for name in ("inbox", "ledger", "quarantine", "state"))
    intake = ingest_files(*places, [PRODUCT], settle_s=0)
    if sum(stream.rows for stream in intake.added) != expected_rows:
        raise RuntimeError(f"Expected {expected_rows} rows. {intake.summary()} {intake.warnings}")


def bare(path: Path) -> None:
    pd.read_csv(path).to_parquet(path.with_suffix(".parquet"))


def million(scratch: Path) -> None:
    print(
        "| A million rows | File, MB | Bare, s | CPU, s | Ingest, s | CPU, s | Peak, MB | Ratio |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for name, columns in [
        ("4 columns, nothing to identify a row", NARROW),
        ("8 columns, with unit and time", USUAL),
        ("9 columns, with a record_id", [*USUAL, "record_id"]),
    ]:
        log, site = scratch / "log.csv", scratch / "site"
        write_log(log, 0, MILLION, columns)
        references, costs = [], []
        for _ in range(3):
            references.append(measure(bare, log))
            (site / "inbox").mkdir(parents=True)
            shutil.copy(log, site / "inbox")
            costs.append(measure(night, site, MILLION))
            shutil.rmtree(site)
        size, reference, cost = log.stat().st_size / 1e6, min(references), min(costs)
        print(
            f"| {name} | {size:.0f} | {reference.seconds:.2f} | {reference.cpu_seconds:.2f} | "
            f"{cost} | {cost.seconds / reference.seconds:.1f} |"
        )


def growth(scratch: Path) -> None:
    print("| A ledger that grows to ten million rows | Time, s | CPU, s | Peak, MB |")
    print("|---|--:|--:|--:|")
    site, first = scratch / "site", 0

    def deliver(rows: int, repeated: int = 0) -> Cost:
        nonlocal first
        write_log(site / "inbox" / f"{first}.csv", first - repeated, rows + repeated, USUAL)
        first += rows
        return measure(night, site, rows)

    print(f"| 10,000 rows into an empty ledger | {deliver(10_000)} |")
    costs = [deliver(MILLION) for _ in range(10)]
    print(f"| The first million | {costs[0]} |\n| The tenth million | {costs[-1]} |")
    print(f"| The slowest of the ten | {max(costs)} |")
    print(f"| 10,000 rows into ten million | {deliver(10_000)} |")
    print(f"| A million rows, of which 99% repeat earlier ones | {deliver(10_000, 990_000)} |")
    print(f"| A night with nothing new | {measure(night, site, 0)} |")
    shutil.rmtree(site / "state")
    print(f"| 10,000 rows after the indexes were deleted | {deliver(10_000)} |")
    ledger = site / "ledger"
    stream, few = ledger / "results/board", ["test", "period", "outcome", "count", "elapsed_s"]
    print(f"| `read_stream`, five columns | {measure(read_stream, stream, few)} |")
    print(f"| `read_stream`, every column | {measure(read_stream, stream)} |")
    print(f"| `verify` | {measure(verify_ledger, ledger)} |")
    print(f"| `summarise` | {measure(summarise_ledger, ledger)} |")
    size = sum(path.stat().st_size for path in ledger.rglob("*") if path.is_file())
    print(f"\nThat ledger takes {size / 1e6:,.0f} MB, originals included.")


def junit_report(board: int) -> str:
    cases = "".join(
        f'<testcase name="{test}" time="{1 + (board + at) % 97 / 10}">'
        + ('<failure message="out of range"/>' if (board + at) % 50 == 0 else "")
        + "</testcase>"
        for at, test in enumerate(TESTS[:20])
    )
    return (
        '<testsuites><testsuite name="board" timestamp="2026-01-05T10:00:00Z"><properties>'
        f'<property name="unit" value="SN{board}"/><property name="period" value="P1"/>'
        f"</properties>{cases}</testsuite></testsuites>"
    )


def openhtf_record(board: int) -> str:
    phases = [
        {
            "name": test,
            "outcome": "FAIL" if (board + at) % 50 == 0 else "PASS",
            "start_time_millis": 1_767_600_000_000 + 1000 * (board + at),
            "end_time_millis": 1_767_600_000_500 + 1000 * (board + at),
            "result": {"phase_result": "CONTINUE"},
            "measurements": {"volts": {"name": "volts", "outcome": "PASS", "measured_value": 3.3}},
        }
        for at, test in enumerate(TESTS[:20])
    ]
    return json.dumps({"dut_id": f"SN{board}", "metadata": {"period": "P1"}, "phases": phases})


def station_csv(board: int) -> str:
    rows = (f"{test},P1,passed,SN{board},2026-01-05T10:00:00Z,1.5\n" for test in TESTS[:20])
    return "test,period,outcome,unit,time,duration_s\n" + "".join(rows)


def stations(scratch: Path) -> None:
    print("| 10,000 files of 20 tests | Time, s | CPU, s | Peak, MB | Files in the ledger |")
    print("|---|--:|--:|--:|--:|")
    for name, suffix, make in [
        ("JUnit XML", "xml", junit_report),
        ("OpenHTF JSON", "json", openhtf_record),
        ("CSV", "csv", station_csv),
    ]:
        site = scratch / suffix
        (site / "inbox").mkdir(parents=True)
        for board in range(10_000):
            (site / "inbox" / f"{board}.{suffix}").write_text(make(board))
        cost = measure(night, site, 200_000)
        print(f"| {name} | {cost} | {len(list((site / 'ledger').rglob('0*')))} |")


def nights(scratch: Path) -> None:
    print("| Nights of 1,000 rows, in one process | Median, s | CPU, s |\n|---|--:|--:|")
    costs = []
    for number in range(365):
        write_log(scratch / "inbox" / f"{number}.csv", 1000 * number, 1000, USUAL)
        costs.append(timed(night, scratch, 1000))
    for start in (0, 345):
        cost = sorted(costs[start : start + 20])[10]
        print(
            f"| Nights {start + 1} to {start + 20} | {cost.seconds:.3f} | {cost.cpu_seconds:.3f} |"
        )


def largest(scratch: Path) -> None:
    print("| A file close to the limits | File, MB | Rows added | Time, s | CPU, s | Peak, MB |")
    print("|---|--:|--:|--:|--:|--:|")

    def deliver(name: str, content: bytes, rows: int) -> None:
        (scratch / "inbox").mkdir(exist_ok=True)
        (scratch / "inbox/log").write_bytes(content)
        cost = measure(night, scratch, rows)
        print(f"| {name} | {len(content) / 1e6:.0f} | {rows:,} | {cost} |", flush=True)

    rows, log = min(limits.ROWS, limits.FILE_BYTES // 76), scratch / "log.csv"
    write_log(log, 0, rows, [*USUAL, "record_id"])
    text = log.read_bytes()
    deliver("CSV, 9 columns", text, rows)
    for month in range(1, 13):
        text = text.replace(b"2023-%02d-" % month, b"%02d/" % month)
    text = re.sub(rb"(/\d\d) ", rb"\1/2023 ", text).replace(b",", b";").replace(b".", b",")
    text = text.replace(b"passed", "✔?".encode(), limits.BAD_ROWS)
    deliver("The same again, in local spelling and with the most bad rows", text, 0)
    rows = limits.SHEET_CELLS // 4
    line = b'{"test":"TC1","period":"P1","outcome":"passed","duration_s":%d.5}\n'
    deliver("JSON Lines", b"".join(line % row for row in range(rows)), rows)
    rows = limits.TEST_CASES
    case = (
        b'<testcase name="TC1" period="P1" time="%d.5"><failure message="out of range"/></testcase>'
    )
    cases = b"".join(case % row for row in range(rows))
    deliver("JUnit XML", b"<testsuite>" + cases + b"</testsuite>", rows)


def main() -> None:
    sections = {
        section.__name__: section for section in (million, growth, stations, nights, largest)
    }
    for name in sys.argv[2:] or sections:
        with tempfile.TemporaryDirectory() as scratch:
            sections[name](Path(scratch))
        print(flush=True)


if __name__ == "__main__":
    main()
