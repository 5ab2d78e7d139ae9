"""An invented line whose true failure rates are known, planned and run release after release."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from relplan.testplan import Line, Log, Period, PlanSettings, Test
from relplan.testplan.planning.choosing import select
from relplan.testplan.planning.summarising import summarise_history
from relplan.testplan.result import Programme


def invented_line(seed: int, tests: int, periods: int, conditions: int) -> tuple[Line, np.ndarray]:
    """A line and each entry's chance of failing a board.

    A quarter of the tests have a fault under some of the conditions. The others never fail.
    """
    random = np.random.default_rng(seed)
    times = random.integers(10, 120, tests)
    line = Line(
        periods=tuple(
            Period(name=f"P{n + 1}", condition=f"C{n % conditions + 1}", length_s=int(times.sum()))
            for n in range(periods)
        ),
        tests=tuple(Test(name=f"T{n + 1}", duration_s=int(t)) for n, t in enumerate(times)),
    )
    faulty = random.permutation(tests) < max(1, tests // 4)
    rates = faulty * random.lognormal(np.log(0.01), 0.8, (conditions, tests))
    rates[1:] *= random.random((conditions - 1, tests)) < 0.6
    return line, np.minimum(rates, 0.3)[np.arange(periods) % conditions].ravel()


def batch_rows(
    line: Line, batch: int, boards: int, failures: np.ndarray, ran: np.ndarray | None = None
) -> pd.DataFrame:
    """One batch's results, as counts of passes and failures for the entries that ran."""
    entries = pd.DataFrame(
        {
            "test": [test.name for _, test in line.entries],
            "period": [period.name for period, _ in line.entries],
            "batch": str(batch),
        }
    )
    outcomes = {"failed": failures, "passed": boards - failures}
    rows = pd.concat([entries.assign(outcome=name, count=n) for name, n in outcomes.items()])
    return rows[(rows["count"] > 0) & (True if ran is None else np.tile(ran, 2))]


def uncut_log(line: Line, rates: np.ndarray, batches: int, boards: int, seed: int) -> Log:
    """The log of batches that all ran the whole catalogue."""
    draws = np.random.default_rng(seed).binomial(boards, rates, (batches, len(rates)))
    return Log(pd.concat([batch_rows(line, n, boards, row) for n, row in enumerate(draws)]))


@dataclass(frozen=True)
class Release:
    """A plan, which entries it ran, and the failures that running everything would have shown."""

    plan: Programme
    ran: np.ndarray
    failures: np.ndarray


def releases(
    line: Line, log: Log, rates: np.ndarray, settings: PlanSettings, boards: int, seed: int
) -> Iterator[Release]:
    """Select, run one batch, record what ran, and select again. `rates` may change meanwhile.

    The runs are not put in order, as that has no bearing on what they catch.
    """
    random, in_force = np.random.default_rng(seed), None
    while True:
        in_force = select(line, summarise_history(line, log, settings), settings, in_force=in_force)
        ran = np.array([test.runs > 0 for period in in_force.periods for test in period.tests])
        failures = random.binomial(boards, rates)
        rows = batch_rows(line, log.rows["batch"].nunique(), boards, failures, ran)
        log = Log(pd.concat([log.rows[rows.columns], rows]))
        yield Release(in_force, ran, failures)
