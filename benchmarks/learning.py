"""What the adaptive policy catches, how soon it finds a new fault, and what the curve costs.

The real log is IOF/ROL, cycles 1 to 160, from ABB Robotics Norway (Spieker, Gotlieb, Marijan and
Mossige, ISSTA 2017). It is replayed from its first cycle, scored whole and in three parts, and
again from three later cycles with no history. The policy's constants were chosen on cycles 1 to
100, and its rule for outages on all these windows, so none of them is a blind test.

The decayed rate is (F + p0) / (N + 1) per second, F and N being a test's failures and runs with a
half-life of three runs, and p0 the rate of all runs. It owes new tests nothing. With new tests
first it bears the adaptive policy's costliest duty, so its two rows show that duty's price.

The other lines are invented. A new fault fails 5% of boards, in a test and period that both
policies skipped in the release before it appears. Every release is selected by the nightly
stages, and runs 200 boards. Times are CPU seconds. To run only some sections, name them after the
folder: caught, untuned, fault, curve.

`untuned` replays two logs that had no say in the policy: the CI results of DUNE and of Square's
Retrofit, collected by do Prado Lima and Vergilio. On all three logs it also tests `next_interval`.
It forecasts from the first 33, 41, 51, 64 and 80% of the batches, each time for the stretch up to
the next of those points, so that no batch is forecast twice.
"""

import sys
import time
from collections.abc import Callable, Container
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from benchmarks.simulated_line import invented_line, releases, uncut_log
from relplan.inputs import read_line, read_log
from relplan.records.fields.kinds import Kind
from relplan.records.fields.mapping import Mapping
from relplan.records.reading import read_strict
from relplan.testplan import Line, Log, Period, PlanSettings
from relplan.testplan.backtest import backtest, cut_curve
from relplan.testplan.backtest.implied_line import implied_line
from relplan.testplan.backtest.offers import own_tests
from relplan.testplan.backtest.replay import ReplayLog, choices, count_caught
from relplan.testplan.learning.batches import batches_of

CUTS = (0.1, 0.2, 0.5)
WINDOWS = {
    1: [(1, 160), (1, 60), (61, 100), (101, 160)],
    41: [(41, 160)],
    81: [(81, 160)],
    121: [(121, 160)],
}
"""For each cycle that a replay starts from, the first and last cycles of the parts scored."""
BOARDS = 200


def abb_log(cases: Path) -> Log:
    """The log, without its column of earlier results, which leaks the answer."""
    mapping = Mapping.model_validate(
        {
            "columns": {
                "test": "Name",
                "outcome": "Verdict",
                "batch": "Cycle",
                "duration_s": "Duration",
            },
            "outcomes": {"1": "failed", "0": "passed"},
            "duration_unit": "ms",
        }
    )
    path = cases / "history" / "iofrol_cycles_1_160.csv"
    return Log(read_strict(path, Kind.RESULTS, mapping).rows)


def decayed_rate(log: Log, cut: float, cycles: Container[int], new_first: bool = False) -> float:
    """The share that the decayed rate catches, by a replay that shares no code with relplan's."""
    rows = log.rows.assign(failed=log.rows["outcome"] == "failed")
    cells = rows.groupby([rows["batch"].astype(int), "test"], sort=False).agg(
        {"duration_s": "first", "failed": "max"}
    )
    evidence: dict[str, tuple[float, float]] = {}
    offered: set[str] = set()
    line_failures, line_runs, caught, failures = 0.5, 2, 0, 0
    for number, (cycle, batch) in enumerate(cells.groupby(level=0)):
        tests = [(name, seconds, failed) for (_, name), seconds, failed in batch.itertuples()]
        rank = {}
        for name, seconds, _ in tests:
            fails, runs = evidence.get(name, (0, 0))
            chance = (fails + line_failures / line_runs) / (runs + 1)
            rank[name] = (new_first and name in offered, -chance / seconds)
        room, found = (1 - cut) * batch["duration_s"].sum(), 0
        for name, seconds, failed in sorted(tests, key=lambda test: rank[test[0]]):
            offered.add(name)
            if seconds <= room:
                fails, runs = np.multiply(evidence.get(name, (0, 0)), 0.5 ** (1 / 3))
                evidence[name] = fails + failed, runs + 1
                room, found, line_runs = room - seconds, found + failed, line_runs + 1
        line_failures += found
        if number and len(tests) >= 6 and cycle in cycles:
            caught, failures = caught + found, failures + batch["failed"].sum()
    return caught / failures


@dataclass(frozen=True)
class Search:
    """How one policy fared against a new fault.

    Attributes:
        found_in: The release in which the fault first showed, 1 being that of its appearance.
        runs: The releases that ran the faulty test.
        warned: Whether a plan warned of its jump.
        share: The share caught of all the line's failures.
    """

    found_in: int | None
    runs: int
    warned: bool
    share: float


def new_fault(seed: int, cut: float, max_rest: int, horizon: int) -> list[Search]:
    """The adaptive policy and the paper's rule, on 24 tests in two periods."""
    line, rates = invented_line(seed, tests=24, periods=2, conditions=2)
    start = uncut_log(line, rates, batches=5, boards=BOARDS, seed=seed)
    nights = []
    for policy in ("adaptive", "paper"):
        settings = PlanSettings(cut=cut, policy=policy, max_rest=max_rest, effort=0.05)
        own = releases(line, start, rates, settings, BOARDS, seed)
        nights.append((own, list(islice(own, 4))[-1]))
    skipped = np.flatnonzero(~nights[0][1].ran & ~nights[1][1].ran & (rates == 0))
    faulty = np.random.default_rng(seed).choice(skipped)
    rates[faulty] = 0.05
    period, test = line.entries[faulty]
    searches = []
    for own, _ in nights:
        later = list(islice(own, horizon))
        seen = [night.ran[faulty] and night.failures[faulty] > 0 for night in later]
        warnings = chain.from_iterable(night.plan.warnings for night in later)
        caught = sum(night.failures @ night.ran for night in later)
        searches.append(
            Search(
                found_in=seen.index(True) + 1 if any(seen) else None,
                runs=sum(bool(night.ran[faulty]) for night in later),
                warned=any(f"{test.name} in {period.name} has jumped" in text for text in warnings),
                share=caught / sum(night.failures.sum() for night in later),
            )
        )
    return searches


def _table(headings: list[str], rows: list[list[object]]) -> None:
    for row in [headings, ["---"] * len(headings), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def _caught(cases: Path) -> None:
    log = abb_log(cases)
    started = time.process_time()
    result = backtest(log, CUTS)
    print(f"The ABB log, five policies at three cuts: {time.process_time() - started:.1f} s.\n")
    _table(
        ["Failures caught", *(f"{cut:.0%} cut" for cut in CUTS)],
        [
            [policy, *(score.describe() for score in result.results if score.policy == policy)]
            for policy in dict.fromkeys(score.policy for score in result.results)
        ],
    )
    rows: list[list[object]] = []
    for first, windows in WINDOWS.items():
        rows += _by_window(Log(log.rows[log.rows["batch"].astype(int) >= first]), first, windows)
    headings = ["Replayed from cycle", "Cycles scored", "Policy"]
    _table([*headings, *(f"{cut:.0%} cut" for cut in CUTS)], rows)


def _by_window(log: Log, first: int, windows: list[tuple[int, int]]) -> list[list[object]]:
    line, _ = implied_line(log)
    replay_log = ReplayLog(line, batches_of(line, log), whole_catalogue=False)
    catches = []
    for cut in CUTS:
        chosen = choices(
            replay_log, own_tests(line, replay_log.batches, cut), "adaptive", PlanSettings()
        )
        catches.append(count_caught(replay_log, cut, "adaptive", chosen))
    rows: list[list[object]] = []
    for start, end in windows:
        cycles = range(start, end + 1)
        counted = replay_log.scored & np.isin(np.arange(len(replay_log.batches)) + first, cycles)
        shares = {
            "adaptive": [catch.score(replay_log, counted).share for catch in catches],
            "decayed rate": [decayed_rate(log, cut, cycles) for cut in CUTS],
            "decayed rate, new tests first": [decayed_rate(log, c, cycles, True) for c in CUTS],
        }
        for name, own in shares.items():
            rows.append([first, f"{start} to {end}", name, *(f"{share:.1%}" for share in own)])
    return rows


def _untuned(cases: Path) -> None:
    logs = {"ABB": abb_log(cases)}
    for name in ("dune_common", "square_retrofit"):
        logs[name] = read_log(cases / "history" / "more" / f"{name}.csv.gz", None)
    rows: list[list[object]] = []
    for name, log in logs.items():
        line, _ = implied_line(log)
        replay_log = ReplayLog(line, batches_of(line, log), whole_catalogue=False)
        number, scored = np.arange(len(replay_log.batches)), replay_log.scored
        ends = len(number) * 0.8 ** np.arange(5, -1, -1)
        shares, held, old, widths = [], [], [], []
        for cut in CUTS:
            offers = own_tests(line, replay_log.batches, cut)
            chosen = choices(replay_log, offers, "adaptive", PlanSettings())
            catch = count_caught(replay_log, cut, "adaptive", chosen)
            shares.append(f"{catch.score(replay_log, scored).share:.1%}")
            for start, end in pairwise(ends):
                past, later = scored & (number < start), scored & (number >= start) & (number < end)
                if past.any() and later.any():
                    said, share = (
                        catch.score(replay_log, past),
                        catch.score(replay_log, later).share,
                    )
                    held.append(said.next_interval[0] <= share <= said.next_interval[1])
                    old.append(said.interval[0] <= share <= said.interval[1])
                    widths.append(100 * (said.next_interval[1] - said.next_interval[0]))
        medians = ", ".join(f"{median(own):.1f}" for own in np.array_split(widths, len(CUTS)))
        counts = [f"{sum(each)} of {len(each)}" for each in (held, old)]
        rows.append([name, ", ".join(shares), *counts, medians])
    _table(["Log", "adaptive", "next_interval held", "interval held", "Median widths"], rows)


def _fault(cases: Path) -> None:
    lines, horizon = 10, 15
    rows: list[list[object]] = []
    for cut in (0.2, 0.5):
        trials = [new_fault(seed, cut, PlanSettings().max_rest, horizon) for seed in range(lines)]
        for policy, searches in zip(("adaptive", "paper"), zip(*trials, strict=True), strict=True):
            found = [search.found_in for search in searches if search.found_in]
            rows.append(
                [
                    f"{cut:.0%}",
                    policy,
                    f"{len(found)} of {lines}",
                    f"{median(found):g} ({max(found)})" if found else "",
                    f"{sum(search.warned for search in searches)} of {lines}",
                    f"{np.mean([search.share for search in searches]):.1%}",
                ]
            )
    found_by = f"New fault found in {horizon} releases"
    headings = ["Cut", "Policy", found_by, "Median release (worst)", "Jump warned"]
    _table([*headings, "All failures caught"], rows)


def _curve(cases: Path) -> None:
    router = read_line(cases / "router")
    abb = abb_log(cases)
    tests = implied_line(abb)[0].tests
    whole = Period(name="all", condition="all", length_s=sum(test.duration_s for test in tests))
    large, large_rates = invented_line(0, tests=1000, periods=16, conditions=4)
    small, small_rates = invented_line(0, tests=10, periods=8, conditions=4)
    one_batch = uncut_log(small, small_rates, 500, 100, 0).rows
    long = [one_batch.assign(batch=one_batch["batch"] + f"{n:02}") for n in range(20)]
    inputs = {
        "Router, failures alone": (router, read_log(cases / "router" / "results.csv", router)),
        "ABB log, 1,748 tests": (Line(periods=(whole,), tests=tests), abb),
        "10 tests × 8 periods, 10,000 batches": (small, Log(pd.concat(long))),
        "1,000 tests × 16 periods, 40 batches": (large, uncut_log(large, large_rates, 40, 100, 0)),
    }
    rows: list[list[object]] = []
    for name, (line, log) in inputs.items():
        started = time.process_time()
        curve = cut_curve(line, log, PlanSettings())
        seconds = f"{time.process_time() - started:.1f}"
        share = curve.expected.describe() if curve.expected else ""
        rows.append([name, curve.basis, curve.batches, share, seconds])
    _table(["Cut curve", "Basis", "Batches scored", "Share at a 20% cut", "Seconds"], rows)


SECTIONS: dict[str, Callable[[Path], None]] = {
    "caught": _caught,
    "untuned": _untuned,
    "fault": _fault,
    "curve": _curve,
}

if __name__ == "__main__":
    for section in sys.argv[2:] or SECTIONS:
        SECTIONS[section](Path(sys.argv[1]))
