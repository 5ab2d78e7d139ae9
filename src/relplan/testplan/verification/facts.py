"""Limits, weights and targets, worked out anew from the inputs."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import isnan
from typing import TYPE_CHECKING

from relplan.testplan.catalogue import Period, Test
from relplan.testplan.line import Line
from relplan.testplan.log import Log
from relplan.testplan.policies import choose_policy, policy_named
from relplan.testplan.settings import PlanSettings
from relplan.testplan.verification.figures import exact

if TYPE_CHECKING:
    import pandas as pd

_Key = tuple[str, str]


@dataclass(frozen=True)
class KnownTest:
    """A test in one period. Its target counts from the period's start.

    `ran_last` tells whether it ran in the log's last batch, where the log shows that.
    """

    row: Test
    duration: Fraction
    failures: int
    passes: int
    target: Fraction | None
    chance: float | None
    repeat_chance: float
    new: bool
    ran_last: bool | None


@dataclass(frozen=True)
class KnownPeriod:
    """A period, with its tests by name in their original order."""

    row: Period
    start: Fraction
    limit: Fraction
    tests: dict[str, KnownTest]


@dataclass(frozen=True)
class Facts:
    """All that a plan must agree with."""

    policy: str
    periods: list[KnownPeriod]


def named_rows(line: Line, log: Log) -> "pd.DataFrame":
    """The log's rows, with the names that the catalogue uses today."""
    rows = log.rows
    if len(line.periods) == 1:
        rows = rows.assign(period=rows["period"].fillna(line.periods[0].name))
    renamed = {alias: test.name for test in line.tests for alias in test.aliases}
    return rows.assign(test=rows["test"].replace(renamed)) if renamed else rows


def gather_facts(
    line: Line, log: Log, settings: PlanSettings, stated_limits_s: Sequence[float]
) -> Facts:
    """Read the inputs. Under a budget the plan sets its own limits, up to the periods' lengths."""
    rows = named_rows(line, log)
    rows = rows.assign(count=rows["count"] * rows["copies"])
    passed = rows.loc[rows["outcome"] == "passed", ["test", "period", "count"]]
    passes = passed.groupby(["test", "period"])["count"].sum().to_dict()
    failures: Counter[_Key] = Counter()
    times: dict[_Key, list[tuple[float, float, int]]] = defaultdict(list)
    columns = ["test", "period", "count", "elapsed_s", "period_start_s"]
    failed = rows.loc[rows["outcome"] == "failed", columns]
    for name, where, count, elapsed, began in failed.itertuples(index=False):
        failures[name, where] += count
        if count and not isnan(elapsed):
            times[name, where].append((elapsed, began, count))

    learnable = len(passed) > 0 and rows[["batch", "time"]].notna().to_numpy().any()
    policy, _ = choose_policy(log, settings)
    chances = _chances(line, log) if learnable or policy_named(policy).needs_chances else {}
    recorded = set(rows.loc[rows["count"] > 0, ["test", "period"]].value_counts().index)

    absolute = settings.clock == "absolute"
    periods, start, uncut_start = [], Fraction(0), Fraction(0)
    for period, stated in zip(line.periods, stated_limits_s, strict=True):
        tests, finish = {}, uncut_start if absolute else Fraction(0)
        for test in line.tests_by_period[period.name]:
            key, duration = (test.name, period.name), exact(test.duration_s)
            finish += duration
            target = None
            if failures[key]:
                seen = [
                    (elapsed + (uncut_start if isnan(began) else began) * absolute, count)
                    for elapsed, began, count in times[key]
                ]
                target = (_median(seen) if seen else finish) - start * absolute
            chance, repeat_chance, rest = chances.get(key, (None, 0.0, None))
            tests[test.name] = KnownTest(
                test,
                duration,
                failures[key],
                passes.get(key, 0),
                target,
                chance,
                repeat_chance,
                new=bool(chances) and len(passed) > 0 and key not in recorded,
                ran_last=None if rest is None else rest == 0 and passes.get(key, 0) > 0,
            )
        if period.limit_s is not None:
            limit = exact(period.limit_s)
        elif settings.max_escapes_ppm is not None:
            limit = min(exact(period.length_s), exact(stated))
        else:
            limit = exact(period.length_s) * (1 - exact(settings.cut))
        periods.append(KnownPeriod(period, start, limit, tests))
        start, uncut_start = start + limit, uncut_start + exact(period.length_s)
    return Facts(policy, periods)


def _chances(line: Line, log: Log) -> dict[_Key, tuple[float, float, int]]:
    """The chances have no definition but the estimator, so it is run again."""
    from relplan.testplan.learning import forecast

    found = forecast(line, log)
    columns = zip(found.chances, found.repeat_chances, found.rests, strict=True)
    return dict(zip(line.positions, columns, strict=True))


def _median(seen: list[tuple[float, int]]) -> Fraction:
    total = sum(count for _, count in seen)
    middle, before = [], 0
    for time, count in sorted(seen):
        for place in ((total - 1) // 2, total // 2):
            if before <= place < before + count:
                middle.append(exact(time))
        before += count
    return (middle[0] + middle[1]) / 2
