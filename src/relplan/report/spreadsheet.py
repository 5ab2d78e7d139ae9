"""A plan as a table that a spreadsheet can open safely."""

import csv
import io

from relplan.spreadsheets import escape_cell
from relplan.testplan import Plan

_HEADINGS = ("position", "period", "condition", "test", "start_s", "end_s", "repeat")


def _seconds(value: float) -> str:
    return f"{value:.9f}".rstrip("0").rstrip(".")


def plan_csv(plan: Plan) -> str:
    """One row for each run, in order. Write it as UTF-8, with its line ends unchanged."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_HEADINGS)
    for period in plan.periods:
        for position, run in enumerate(period.runs, start=1):
            names = map(escape_cell, (period.period, period.condition, run.test))
            times = map(_seconds, (run.start_s, run.end_s))
            writer.writerow([position, *names, *times, str(run.repeat).lower()])
    table = text.getvalue()
    # Without a byte-order mark, Excel reads UTF-8 as the local code page.
    return table if table.isascii() else "\ufeff" + table
