"""Small invented logs, written a batch at a time."""

import pandas as pd

from relplan.testplan import Line, Log, Period, Test


def line_of(names, conditions=("hot",), duration_s=10):
    """Equally long tests, in periods P1, P2 and so on."""
    periods = [
        Period(name=f"P{n}", condition=condition, length_s=duration_s * len(names))
        for n, condition in enumerate(conditions, start=1)
    ]
    return Line(periods=periods, tests=[Test(name=name, duration_s=duration_s) for name in names])


def counted(batches, boards=100):
    """A log from each batch's failures, keyed by test or by (test, period)."""
    rows = [
        (*(key if isinstance(key, tuple) else (key, "P1")), outcome, count, str(number))
        for number, batch in enumerate(batches)
        for key, failures in batch.items()
        for outcome, count in (("failed", failures), ("passed", boards - failures))
        if count
    ]
    return Log(pd.DataFrame(rows, columns=["test", "period", "outcome", "count", "batch"]))


def rows(columns, *cells):
    frame = pd.DataFrame(cells, columns=columns.split())
    if "time" in frame:
        frame["time"] = pd.to_datetime(frame["time"], utc=True, format="ISO8601")
    return Log(frame)
