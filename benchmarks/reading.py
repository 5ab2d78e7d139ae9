"""How quickly files are read, and how quickly and cheaply oversized ones are refused.

Run as `python -m benchmarks.reading CASES_DIR`. The tables are invented: six columns, with a
different time in every row. Each file is read once in a fresh process, after the imports, and the
memory is that process's peak. The station files are the sample reports, read 1,000 at a time.
"""

import gzip
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import pandas as pd

from relplan.errors import InputError
from relplan.records.files.documents import read_yaml
from relplan.records.reading import read_many, read_table


def write_tables(folder: Path) -> list[tuple[str, Path]]:
    generator, size = np.random.default_rng(0), 1_000_000
    log = pd.DataFrame(
        {
            "test": np.char.add("T", generator.integers(0, 1000, size).astype(str)),
            "period": np.char.add("P", generator.integers(0, 16, size).astype(str)),
            "outcome": np.where(generator.random(size) < 0.05, "failed", "passed"),
            "unit": np.char.add("SN", (np.arange(size) // 100).astype(str)),
            "time": pd.date_range("2024-01-01", periods=size, freq="3s"),
            "duration_s": generator.uniform(0, 900, size).round(3),
        }
    )
    log.to_csv(folder / "plain.csv", index=False)
    log.to_csv(
        folder / "german.csv",
        index=False,
        sep=";",
        decimal=",",
        date_format="%d.%m.%Y %H:%M:%S",
        lineterminator="\r\n",
    )
    log.to_parquet(folder / "log.parquet")
    log[:100_000].to_json(folder / "log.jsonl", orient="records", lines=True, date_format="iso")
    log[:20_000].to_excel(folder / "log.xlsx", index=False)
    return [
        ("CSV", folder / "plain.csv"),
        ("CSV with semicolons, decimal commas and day-first dates", folder / "german.csv"),
        ("Parquet", folder / "log.parquet"),
        ("JSON Lines", folder / "log.jsonl"),
        ("xlsx", folder / "log.xlsx"),
    ]


def write_oversized(folder: Path) -> list[tuple[str, Path]]:
    book = openpyxl.Workbook()
    book.active.append(["test", "outcome"])
    book.active.cell(1_048_576, 16_384, "x")
    book.save(folder / "far.xlsx")
    aliases = "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))
    files = {
        "10 GB of gzip": ("large.csv.gz", gzip.compress(b"A,passed\n" * 10**6) * 1112),
        "XML nested a million deep": ("deep.xml", b"<testsuite>" * 10**6),
        "JSON nested a million deep": ("deep.json", b"[" * 10**6),
        "YAML aliases that double 60 times": ("aliases.yaml", f"a0: &a0 x\n{aliases}".encode()),
    }
    for name, content in files.values():
        (folder / name).write_bytes(content)
    written = [(label, folder / name) for label, (name, _) in files.items()]
    return [*written, ("xlsx with one cell in its far corner", folder / "far.xlsx")]


def measure(path: Path) -> tuple[str, float, float]:
    """What came of reading a file, the seconds it took and the peak memory in MB."""
    started = time.perf_counter()
    try:
        verdict = (
            str(read_yaml(path)) if path.suffix == ".yaml" else f"{len(read_table(path).data):,}"
        )
    except InputError:
        verdict = "refused"
    seconds = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return verdict, seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def in_new_process(function: Callable[[Path], Any], path: Path) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, path).result()


def main(cases: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        print("| File | Rows | Seconds | Peak memory, MB |\n|---|--:|--:|--:|")
        for write in (write_tables, write_oversized):
            for label, path in in_new_process(write, Path(scratch)):
                verdict, seconds, memory = in_new_process(measure, path)
                print(f"| {label} | {verdict} | {seconds:.2f} | {memory:.0f} |")
    print("\n| Station file | Milliseconds a file |\n|---|--:|")
    for label, name in (
        ("JUnit XML, 10 tests", "junit/pytest_mixed.xml"),
        ("OpenHTF JSON, 11 phases", "openhtf/tofupilot_pcb.json"),
    ):
        files = [(name, (cases / "stations" / name).read_bytes())] * 1000
        started = time.perf_counter()
        read_many(files)
        print(f"| {label} | {(time.perf_counter() - started) * 1000 / len(files):.2f} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
