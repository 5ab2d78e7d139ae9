"""How quickly testers' files and a database's rows are read and taken into the ledger.

Run as `python -m benchmarks.sources`. All data are invented. The STDF lot has four sites and 200
tests, and each of its values is random. In the first lot every record repeats its name and limits,
as many testers write them. In the second only the first part's do, which packs the most results
into 100 MB. Each step runs once in a fresh process, after the imports. Its seconds are the CPU time
of all that process's threads, and the memory is its peak.
"""

import gzip
import multiprocessing
import os
import resource
import sqlite3
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from relplan.records import Source, read_table
from relplan.records.ledger import Product, ingest_files
from tests.records.formats import stdf_writer
from tests.records.formats.teststand_writer import Unit, numeric, report

TESTS = [f"{n} Leakage of pin {n}" for n in range(1, 201)]
PRODUCT = Product(name="chip", tests=[(test, None) for test in TESTS], periods=["all"])
SOURCE = Source(address_env="MES", query="SELECT * FROM results", growing_column="id")
SITES = (1, 2, 3, 4)


def write_lot(path: Path, repeat_limits: bool) -> None:
    generator, lot, size, parts = np.random.default_rng(0), stdf_writer.Lot(), 0, 0
    while size < 100_000_000:
        before = len(lot.records)
        values = generator.normal(0, 0.27, (len(TESTS), len(SITES)))
        for site in SITES:
            lot.pir(site)
        for number, (test, row) in enumerate(zip(TESTS, values.tolist(), strict=True), 1):
            full = repeat_limits or not parts
            tail = {"name": test.partition(" ")[2], "limits": (-1, 1)} if full else {}
            for site, value in zip(SITES, row, strict=True):
                lot.ptr(number, value, flags=stdf_writer.FAIL * (abs(value) > 1), site=site, **tail)
        for site, failed in zip(SITES, (abs(values) > 1).any(axis=0).tolist(), strict=True):
            parts += 1
            lot.prr(str(parts), stdf_writer.BAD_PART * failed, site)
        lot.records[before:] = [b"".join(lot.records[before:])]
        size += len(lot.records[-1])
    path.write_bytes(gzip.compress(lot.end(), 1) if path.suffix == ".gz" else lot.end())


def write_report(path: Path) -> None:
    steps = [numeric(test, "Passed", (0.5, "GELE", -1, 1)) for test in TESTS]
    path.write_bytes(report("6.01", *(Unit(f"SN{n}", "Passed", steps) for n in range(500))))


def add_rows(path: Path, first: int, count: int) -> None:
    values = np.random.default_rng(first).normal(0, 0.27, count).tolist()
    rows = (
        (n, f"SN{n // 200}", TESTS[n % 200], "FAIL" if abs(value) > 1 else "PASS", value, n // 200)
        for n, value in enumerate(values, first)
    )
    with closing(sqlite3.connect(path)) as database, database:
        columns = "id INTEGER PRIMARY KEY, serial, test, outcome, value, time"
        database.execute(f"CREATE TABLE IF NOT EXISTS results ({columns})")
        moment = "datetime(1772352000 + ?, 'unixepoch')"
        database.executemany(f"INSERT INTO results VALUES (?, ?, ?, ?, ?, {moment})", rows)


def read(path: Path) -> int:
    return len(read_table(path).data)


def ingest(folder: Path, sources: dict[str, Source] | None = None) -> int:
    places = [folder / name for name in ("inbox", "ledger", "quarantine", "state")]
    intake = ingest_files(*places, [PRODUCT], sources=sources, settle_s=0)
    assert not (intake.refused or intake.failed_sources), intake.warnings
    return sum(stream.rows for stream in intake.added)


def measure(work: Callable[..., int], *arguments: Any) -> str:
    import pandera.pandas  # noqa: F401

    import relplan.records.ledger.ingest.pulling  # noqa: F401

    started = time.process_time()
    rows = work(*arguments)
    seconds, peak = time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF)
    megabytes = peak.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return f"{rows:,} | {seconds:.1f} | {megabytes:,.0f}"


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


def main() -> None:
    def show(label: str, *work: Any) -> None:
        print(f"| {label} | {in_new_process(measure, *work)} |", flush=True)

    print("| Source | Rows | CPU seconds | Peak memory, MB |\n|---|--:|--:|--:|")
    for label, name, write, *options in (
        ("STDF, 100 MB", "lot.stdf", write_lot, True),
        ("STDF, 100 MB, limits given once, gzip", "lot.stdf.gz", write_lot, False),
        ("ATML, 500 units", "report.xml", write_report),
    ):
        with tempfile.TemporaryDirectory() as scratch:
            (path := Path(scratch, "inbox", name)).parent.mkdir()
            in_new_process(write, path, *options)
            show(f"{label}: read", read, path)
            show(f"{label}: ingest", ingest, Path(scratch))
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["MES"] = f"sqlite:///{scratch}/mes.db"
        for label, first, count in (
            ("the first night", 1, 1_000_000),
            ("a night with one late row", 0, 1),
            ("a night with no new row", 0, 0),
        ):
            in_new_process(add_rows, Path(scratch, "mes.db"), first, count)
            show(f"SQLite: {label}", ingest, Path(scratch), {"mes": SOURCE})


if __name__ == "__main__":
    main()
