"""The bad boards that a plan lets ship, and how often its forecast holds. The lines are invented.

`factory` lines run 20 days of 400 boards, and `board_line` lines 15 days of 300. Both know their
defects, so a plan's true escapes are computed, not sampled. The policy's constants were chosen on
seeds 1000 to 1023, and no other seed had a say.

Sections: `truth` compares the policies. `forecast` sets each limit against the truth. `large` times
the whole `relplan plan` on 1,000 tests × 16 periods. `lots` plans from one real wafer lot and
scores the plan on another. To run only some, name them after the folder.
"""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.board_line import BoardLine
from benchmarks.factory import CONDITIONS, Factory
from relplan.records.fields.kinds import Kind
from relplan.records.reading import read_strict
from relplan.testplan import (
    Line,
    Log,
    Period,
    PlanSettings,
    Programme,
    Test,
    plan,
    select,
    summarise_history,
)
from relplan.testplan.evidence import verdicts_of

CUTS = (0.2, 0.5, 0.7)
Simulator = Factory | BoardLine


def line_of(simulator: Simulator) -> Line:
    """Its catalogue."""
    conditions = getattr(simulator, "conditions", CONDITIONS)
    return Line(
        periods=[
            Period(name=name, condition=condition, length_s=simulator.seconds.sum())
            for name, condition in zip(simulator.periods, conditions, strict=True)
        ],
        tests=[
            Test(name=name, duration_s=seconds)
            for name, seconds in zip(simulator.tests, simulator.seconds, strict=True)
        ],
    )


def runs_of(simulator: Simulator, programme: Programme) -> np.ndarray:
    """The runs of each period and test."""
    runs = [test.runs for period in programme.periods for test in period.tests]
    return np.reshape(runs, simulator.everything.shape)


def lines(kind: str, seeds: range) -> Iterator[tuple[Simulator, Log]]:
    """Each seed's line with its uncut log."""
    for seed in seeds:
        if kind == "board_line":
            simulator = BoardLine(seed)
            days = [simulator.day(day, 300) for day in range(15)]
        else:
            simulator = Factory(seed)
            days = [simulator.day(day, 400, stop_on_fail=kind != "factory") for day in range(20)]
        yield simulator, Log(pd.concat(days, ignore_index=True))


def outcomes(simulator: Simulator, log: Log, policy: str) -> list[tuple[float, float, float]]:
    """At each cut: the true escapes, the forecast and its limit."""
    line, found = line_of(simulator), []
    history = summarise_history(line, log, PlanSettings(policy=policy))
    for cut in CUTS:
        made = select(line, history, PlanSettings(policy=policy, cut=cut))
        truth = simulator.escapes_ppm(runs_of(simulator, made))
        found.append((truth, made.escapes.ppm, made.escapes.upper_ppm))
    return found


def truth(cases: Path) -> None:
    print("| Lines | Policy | 20% cut | 50% cut | 70% cut |\n|---|---|--:|--:|--:|")
    for kind, seeds in (("factory", range(1, 7)), ("board_line", range(1, 11))):
        found: dict[str, list] = {"escapes": [], "adaptive": [], "paper": []}
        for simulator, log in lines(kind, seeds):
            for policy, own in found.items():
                own.append(outcomes(simulator, log, policy))
        for policy, own in found.items():
            means = " | ".join(f"{ppm:,.0f}" for ppm in np.mean(own, axis=0)[:, 0])
            print(f"| `{kind}`, seeds 1 to {seeds[-1]} | `{policy}` | {means} |", flush=True)


def forecast(cases: Path) -> None:
    print(
        "| Lines | Mean truth at each cut | Mean forecast | Limit holds | Median limit "
        "| Limit under 3 × truth + 2,000 |\n|---|--:|--:|--:|--:|--:|"
    )
    for kind, count in (("factory", 50), ("factory, stopping", 15), ("board_line", 45)):
        found = np.array(
            [outcomes(*line, "escapes") for line in lines(kind, range(101, 101 + count))]
        )
        true, ppm, upper = found.transpose(2, 0, 1)
        rows = (true.mean(axis=0), ppm.mean(axis=0), np.median(upper, axis=0))
        cells = ["; ".join(f"{value:,.0f}" for value in row) for row in rows]
        print(
            f"| {count} × `{kind}` | {cells[0]} | {cells[1]} | {(true <= upper).sum()} of "
            f"{true.size} | {cells[2]} | {(upper < 3 * true + 2000).sum()} of {true.size} |",
            flush=True,
        )


def large_line(signatures: int = 5000) -> tuple[Line, Log]:
    """Bad boards that each fail in a way of their own, and stop there, beside 100 good ones."""
    random = np.random.default_rng(0)
    tests, periods = (
        np.array([f"T{n}" for n in range(1000)]),
        np.array([f"P{n}" for n in range(16)]),
    )
    seconds = np.maximum(1, random.lognormal(3, 0.9, len(tests)).round())
    line = Line(
        periods=[
            Period(name=name, condition=CONDITIONS[at % 4], length_s=seconds.sum())
            for at, name in enumerate(periods)
        ],
        tests=[Test(name=name, duration_s=s) for name, s in zip(tests, seconds, strict=True)],
    )
    cells = [np.arange(len(line.entries))] * 100
    for _ in range(signatures):
        own = (random.integers(len(tests)) + np.arange(random.integers(1, 5)) * 3) % len(tests)
        shown = random.choice(len(periods), random.integers(1, 7), replace=False)
        cells.append(np.sort((shown[:, None] * len(tests) + own).ravel()))
    unit = np.repeat(np.arange(len(cells)), list(map(len, cells)))
    period, test = np.divmod(np.concatenate(cells), len(tests))
    rows = {
        "unit": pd.Series(unit).map("SN{}".format),
        "test": tests[test],
        "period": periods[period],
        "outcome": np.where(unit < 100, "passed", "failed"),
        "batch": pd.Series(unit % 10).map("lot{}".format),
    }
    return line, Log(pd.DataFrame(rows))


def large(cases: Path) -> None:
    from relplan.parallel import open_executor

    line, log = large_line()
    for settings in (PlanSettings(cut=0.5), PlanSettings(cut=0.9)):
        started, used = time.perf_counter(), time.process_time()
        with open_executor() as executor:
            made = plan(line, log, settings, executor=executor)
        print(
            f"{len(made.signatures):,} signatures at a {settings.cut:.0%} cut: "
            f"{time.perf_counter() - started:.0f} s ({time.process_time() - used:.0f} CPU s), "
            f"within {1 - made.selection.objective / made.selection.bound:.2%} of the bound",
            flush=True,
        )


def lots(cases: Path) -> None:
    """The lots have no durations, so every test takes 1 s."""
    folder = cases / "factory_files" / "stdf"
    first, second = (
        Log(read_strict(folder / f"lot{number}.stdf.gz", Kind.RESULTS).rows) for number in (2, 3)
    )
    names = first.rows["test"].unique()
    line = Line(
        periods=[Period(name="all", condition="all", length_s=len(names))],
        tests=[Test(name=name, duration_s=1) for name in names],
    )
    later = verdicts_of(second, line)
    bad, units = later.failed_entries("standing").values(), len(later.bad)
    print(f"{len(names)} tests. The second lot has {units:,} parts, and {len(bad)} are bad.")
    print(
        "| Cut | Forecast, ppm | Limit | Second lot, ppm | Bad parts missed "
        "|\n|--:|--:|--:|--:|--:|"
    )
    for cut in CUTS:
        made = plan(line, first, PlanSettings(cut=cut))
        missed = sum(not any(made.periods[0].tests[at].runs for at in failed) for failed in bad)
        print(
            f"| {cut:.0%} | {made.escapes.ppm:,.0f} | {made.escapes.upper_ppm:,.0f} | "
            f"{1e6 * missed / units:,.0f} | {missed} |"
        )
    print(made.escapes.basis)


if __name__ == "__main__":
    for section in (truth, forecast, large, lots):
        if section.__name__ in (sys.argv[2:] or [section.__name__]):
            section(Path(sys.argv[1]))
