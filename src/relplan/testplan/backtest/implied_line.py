"""The line that a log implies, for a backtest without a catalogue."""

import pandas as pd

from relplan.errors import InputError
from relplan.testplan.catalogue import MAX_SECONDS, Period, Test
from relplan.testplan.evidence import medians
from relplan.testplan.line import Line
from relplan.testplan.log import Log
from relplan.wording import count_of


def implied_line(log: Log) -> tuple[Line, tuple[str, ...]]:
    """The log's tests and periods as they first appear, and what had to be assumed.

    A test takes its median time. Its time in any one batch would give the outcome away wherever
    a failing run stops early or times out.
    """
    rows = log.rows
    periods = rows["period"].astype("str")
    names = periods.dropna().unique().tolist() or ["all"]
    if len(names) > 1 and periods.isna().any():
        test = rows["test"][periods.isna()].iloc[0]
        raise InputError(
            f"A row for '{test}' names no period, and the log has {len(names)}. "
            "Fill in the 'period' column."
        )
    timed = rows["duration_s"].where(rows["outcome"].isin(["passed", "failed"]))
    keys = [periods.fillna(names[0]), rows["test"].astype("str")]
    times = medians(timed, rows["copies"], *keys)
    times = times.fillna(medians(rows["duration_s"], rows["copies"], *keys))
    times = times.fillna(times.groupby(level=1).transform("median"))
    usual, assumed = _usual_time(times)
    times = times.fillna(usual).clip(upper=MAX_SECONDS)
    line = Line(
        periods=tuple(Period(name=name, condition=name, length_s=0) for name in names),
        tests=tuple(
            Test(name=test, period=period, duration_s=time)
            for (period, test), time in times.items()
        ),
    )
    return line, assumed


def _usual_time(times: pd.Series) -> tuple[float, tuple[str, ...]]:
    unknown = int(times.isna().sum())
    if unknown == len(times):
        return 1.0, (
            "The log gives no durations, so all tests are taken to be equally long. "
            "Map its duration column to 'duration_s', or give a catalogue.",
        )
    note = f"The log gives no duration for {count_of(unknown, 'test')}; the median stands in."
    return float(times.median()), (note,) if unknown else ()
