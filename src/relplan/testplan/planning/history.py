"""The evidence on each test in each period. No later stage reads the log."""

from decimal import Decimal
from typing import TYPE_CHECKING, Any

from relplan.frozen import Frozen
from relplan.testplan.catalogue import as_written
from relplan.testplan.line import Line
from relplan.testplan.log import Log
from relplan.testplan.policies import choose_policy, policy_named
from relplan.testplan.settings import PlanSettings, PolicyName
from relplan.wording import count_of, list_some

if TYPE_CHECKING:
    import pandas as pd


class History(Frozen):
    """What the log says of each test in each period, in catalogue order.

    Attributes:
        targets_s: The best time to finish, on the clock of the settings.
        chances: The chance that the next run fails. This and what follows are empty where the log
            allows no estimate.
        repeat_chances: The chance that the next run passes and its repeat fails.
        new: Whether it has never run there.
        rests: The releases since it last ran, judged from the log's batches. A plan in force
            knows better.
    """

    policy: PolicyName
    policy_reason: str
    failures: tuple[int, ...]
    passes: tuple[int, ...]
    targets_s: tuple[float, ...]
    chances: tuple[float, ...] = ()
    repeat_chances: tuple[float, ...] = ()
    new: tuple[bool, ...] = ()
    rests: tuple[int, ...] = ()
    warnings: tuple[str, ...] = ()


def summarise_history(line: Line, log: Log, settings: PlanSettings) -> History:
    """Reduce the log to weights, targets and, where it allows, chances of failing."""
    policy, why = choose_policy(log, settings)
    rows = log.on(line)
    estimates: dict[str, Any] = {"warnings": ()}
    if policy_named(policy).needs_chances or (log.has_passes and log.has_batches):
        from relplan.testplan.learning import forecast

        estimates = dict(vars(forecast(line, log)))
    estimates["warnings"] = (*_strays(line, log), *estimates["warnings"])
    return History(
        policy=policy,
        policy_reason=why,
        failures=_counts(rows, "failed", len(line.entries)),
        passes=_counts(rows, "passed", len(line.entries)),
        targets_s=_targets(line, rows, settings),
        **estimates,
    )


def _counts(rows: "pd.DataFrame", outcome: str, entries: int) -> tuple[int, ...]:
    sums = rows[rows["outcome"] == outcome].groupby("entry_index")["count"].sum()
    return tuple(sums.reindex(range(entries), fill_value=0).tolist())


def _targets(line: Line, rows: "pd.DataFrame", settings: PlanSettings) -> tuple[float, ...]:
    absolute = settings.clock == "absolute"
    starts = line.original_starts_s
    targets = []
    for period in line.periods:
        clock = as_written(starts[period.name]) if absolute else Decimal(0)
        for test in line.tests_by_period[period.name]:
            clock += as_written(test.duration_s)
            targets.append(float(clock))
    timed = rows[(rows["outcome"] == "failed") & rows["elapsed_s"].notna() & (rows["count"] > 0)]
    times = timed["elapsed_s"]
    if absolute:
        uncut = [starts[line.entries[at][0].name] for at in timed["entry_index"]]
        times = times + timed["period_start_s"].where(timed["period_start_s"].notna(), uncut)
    for at, median in _medians(timed.assign(at_s=times)).items():
        targets[at] = round(median, 9)
    return tuple(targets)


def _medians(timed: "pd.DataFrame") -> dict[int, float]:
    """The median time of each entry's failures, a row counting as often as its `count`."""
    ordered = timed.sort_values(["entry_index", "at_s"])
    counts = ordered.groupby("entry_index")["count"]
    beyond_half = 2 * counts.cumsum() - counts.transform("sum")
    lower = ordered[beyond_half >= 0].groupby("entry_index")["at_s"].first()
    upper = ordered[beyond_half > 0].groupby("entry_index")["at_s"].first()
    return dict(((lower + upper) / 2).items())


def _strays(line: Line, log: Log) -> tuple[str, ...]:
    strays = log.rows[log.locate(line) < 0]
    if strays.empty:
        return ()
    pairs = strays[["test", "period"]].drop_duplicates().itertuples(index=False)
    names = [f"{test} in {period}" if isinstance(period, str) else test for test, period in pairs]
    return (
        f"Left out {count_of(len(strays), 'row')} of the log, as the catalogue has no such test "
        f"or period: {list_some(names)}.",
    )
