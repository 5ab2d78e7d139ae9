"""Lines and logs for tests: the paper's router, and small random ones."""

import json
import random
from functools import cache
from pathlib import Path

import pandas as pd

from relplan.inputs import read_line, read_log
from relplan.testplan import Line, Log, Period, PlanSettings, Test, plan

ROUTER = Path(__file__).parents[1] / "cases" / "router"
EXPECTED = json.loads((ROUTER / "expected.json").read_text())


@cache
def router():
    line = read_line(ROUTER)
    return line, read_log(ROUTER / "results.csv", line)


@cache
def router_plan(cut, clock="period"):
    return plan(*router(), PlanSettings(cut=cut, clock=clock))


def one_period(length_s, *tests):
    return Line(periods=[Period(name="P", condition="hot", length_s=length_s)], tests=tests)


def log_of(rows, columns=("test", "period", "outcome", "count")):
    return Log(pd.DataFrame(rows, columns=list(columns)))


def failures(**counts):
    return log_of([(test, "P", "failed", count) for test, count in counts.items()])


def runs_of(result):
    return {(test.test, p.period): test.runs for p in result.periods for test in p.tests}


def random_line(seed):
    """Up to three periods of three tests, with every kind of rule, and timed failures."""
    rng = random.Random(seed)
    periods, tests, rows = [], [], []
    for number in range(rng.randint(1, 3)):
        period, names = f"P{number}", rng.sample("ABC", rng.choice([2, 3, 3]))
        durations = [rng.choice([0, 0.1, 0.2, 0.3, 1, 2, 3.5, 5]) for _ in names]
        length = round(sum(durations) * rng.choice([1, 1.25, 1.5]), 3)
        periods.append(Period(name=period, condition=rng.choice("XXY"), length_s=length))
        ranked = rng.sample(names, len(names))
        for name, duration in zip(names, durations, strict=True):
            tests.append(
                Test(
                    name=name,
                    period=period,
                    duration_s=duration,
                    priority=rng.choice([0, 1, 1, 2.5]),
                    first=name == ranked[0] and rng.random() < 0.25,
                    mandatory=rng.random() < 0.1,
                    after=[other for other in ranked[: ranked.index(name)] if rng.random() < 0.3],
                    requires=[other for other in names if rng.random() < 0.12],
                )
            )
            for _ in range(rng.choice([0, 0, 1, 2])):
                elapsed = rng.choice([None, round(rng.uniform(0, length), 1)])
                rows.append((name, period, "failed", rng.randint(1, 3), elapsed))
    log = pd.DataFrame(rows, columns=["test", "period", "outcome", "count", "elapsed_s"])
    settings = PlanSettings(
        cut=rng.choice([0, 0.2, 0.35, 0.5]), clock=rng.choice(["period", "absolute"])
    )
    return Line(periods=periods, tests=tests), Log(log.astype({"elapsed_s": float})), settings


def daily_log(chances, days, boards=10, seed=0):
    """Passes and failures in period P, one batch a day."""
    rng = random.Random(seed)
    rows = [
        (test, "P", "failed" if rng.random() < chance else "passed", f"{day:03}", f"{day}-{board}")
        for day in range(days)
        for board in range(boards)
        for test, chance in chances.items()
    ]
    return log_of(rows, ("test", "period", "outcome", "batch", "unit"))
