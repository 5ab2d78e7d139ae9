"""A first catalogue, derived from a log of results."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

import pandas as pd

from relplan.errors import InputError
from relplan.frozen import Frozen
from relplan.inputs.results import log_of
from relplan.records import Kind, Table
from relplan.spreadsheets import escape_cell
from relplan.testplan import check_catalogue_size, medians
from relplan.wording import list_some

ONLY_PERIOD = "all"
DEFAULT_DURATION_S = 60
_SHORTEST_S = 0.001
_PAIR = ["period", "test"]


class Derived(Frozen):
    """The contents of `tests.csv` and `periods.csv`, and what had to be assumed for them."""

    tests_csv: str
    periods_csv: str
    assumptions: tuple[str, ...]


def derive_catalogue(tables: Iterable[Table], source: str) -> Derived:
    """Every test in every period in which the log has it, with its typical duration."""
    rows = _results(tables, source)
    assumptions: list[str] = []
    rows = _with_periods(rows, assumptions)
    periods = _period_order(rows, assumptions)
    tests = _test_order(rows, periods, assumptions)
    check_catalogue_size(len(periods), list(tests["period"]), lambda name, index: source)
    durations = _durations(rows, tests, assumptions)
    lengths = dict.fromkeys(periods, Decimal(0))
    for period, duration in zip(tests["period"], durations, strict=True):
        lengths[period] += duration
    total = float(sum(lengths.values()))
    assumptions.append(
        f"A period lasts as long as one run of each of its tests: {total:,.6g} s "
        f"({total / 3600:,.1f} h) in all. If that is far off, check the unit of the durations."
    )
    if not (rows["outcome"] == "passed").any():
        assumptions.append(
            "The log has no passes, so tests that never failed are probably missing: add them to "
            "tests.csv."
        )
    assumptions.append(
        "Any test may be skipped or moved. Mark those that may not in tests.csv, in the columns "
        "mandatory, first, after and requires."
    )
    return Derived(
        tests_csv=_as_csv(
            ["test", "period", "duration_s"],
            zip(tests["test"], tests["period"], durations, strict=True),
        ),
        periods_csv=_as_csv(
            ["period", "condition", "length_s"],
            ((period, period, length) for period, length in lengths.items()),
        ),
        assumptions=assumptions,
    )


def _results(tables: Iterable[Table], source: str) -> pd.DataFrame:
    """The reduced rows in the order in which they ran, as far as the log tells."""
    causes: list[str] = []

    def checked(table: Table) -> Table:
        if table.kind != Kind.RESULTS:
            raise InputError(
                f"{table.source}: it holds {table.kind} data, and a catalogue needs test results. "
                "Give a log with a test and an outcome in each row."
            )
        causes.extend(each.describe(table.source) for each in table.rejected[:1])
        return table

    rows = log_of(map(checked, tables)).rows
    if rows.empty:
        cause = causes[0] if causes else f"{source}:"
        raise InputError(f"{cause} There is no usable row to derive a catalogue from.")
    used = [*_PAIR, "outcome", "time", "elapsed_s", "duration_s", "copies"]
    return rows[used].sort_values("time", kind="stable")


def _medians(rows: pd.DataFrame, column: str, keys: list[str]) -> pd.Series:
    return medians(rows[column], rows["copies"], *(rows[key] for key in keys)).rename(column)


def _with_periods(rows: pd.DataFrame, assumptions: list[str]) -> pd.DataFrame:
    named = rows["period"].dropna().unique()
    blank = int(rows["copies"][rows["period"].isna()].sum())
    if not len(named):
        assumptions.append(f"The log names no period, so there is one, called {ONLY_PERIOD!r}.")
        return rows.assign(period=ONLY_PERIOD)
    if blank and len(named) == 1:
        assumptions.append(f"Rows with no period ({blank:,}) belong to the only one, {named[0]!r}.")
        return rows.assign(period=named[0])
    if blank:
        assumptions.append(f"Rows with no period ({blank:,}) are left out, as there are several.")
    return rows.dropna(subset="period")


def _period_order(rows: pd.DataFrame, assumptions: list[str]) -> list[str]:
    periods = list(rows["period"].unique())
    if len(periods) == 1:
        return periods
    numbered = [match for name in periods if (match := re.fullmatch(r"(\D*)(\d{1,9})", name))]
    by = "their first appearance in the log"
    # A log may begin in mid-run, or be sorted by test, so numbers are the better guide.
    if len(numbered) == len(periods) and len({match[1] for match in numbered}) == 1:
        periods = [match[0] for match in sorted(numbered, key=lambda match: int(match[2]))]
        by = "their numbers"
    assumptions.append(
        f"The {len(periods):,} periods run in the order of {by}, each at a condition of its own. "
        "In periods.csv, give those that share a condition the same one."
    )
    return periods


def _test_order(rows: pd.DataFrame, periods: list[str], assumptions: list[str]) -> pd.DataFrame:
    """Each (period, test), period by period in the original order."""
    tests = _medians(rows, "elapsed_s", _PAIR).reset_index()
    by = "their first appearance in the log"
    if tests["elapsed_s"].notna().all():
        tests = tests.sort_values("elapsed_s", kind="stable")
        by = "their median elapsed time"
    assumptions.append(
        f"The tests are the {tests['test'].nunique():,} that the log names, and their original "
        f"order is that of {by}."
    )
    places = {period: at for at, period in enumerate(periods)}
    return tests.sort_values("period", key=lambda names: names.map(places), kind="stable")[_PAIR]


def _durations(rows: pd.DataFrame, tests: pd.DataFrame, assumptions: list[str]) -> list[Decimal]:
    """A run that was skipped or broke off says little of how long its test takes."""
    timed = rows[rows["outcome"].isin(["passed", "failed"])].dropna(subset="duration_s")
    if not (timed["duration_s"] > 0).any():
        assumptions.append(
            f"The log gives no durations, so every test is taken to last {DEFAULT_DURATION_S} s, "
            "and a cut removes a share of the tests, not of the time. Put the real durations in "
            "tests.csv, and the real lengths in periods.csv."
        )
        return [Decimal(DEFAULT_DURATION_S)] * len(tests)
    assumptions.append("A test's duration is the median of its passed and failed runs.")
    by_test = _medians(timed, "duration_s", ["test"])
    durations = tests.join(_medians(timed, "duration_s", _PAIR), on=_PAIR)["duration_s"]
    durations = durations.fillna(tests["test"].map(by_test))
    if (unknown := durations.isna()).any():
        typical = max(by_test.median(), _SHORTEST_S)
        durations = durations.fillna(typical)
        assumptions.append(
            f"With no duration in the log, these take the median test's {typical:.6g} s: "
            f"{list_some(list(tests['test'][unknown].unique()), 3)}. Correct them in tests.csv."
        )
    if (instant := durations == 0).any():
        durations = durations.mask(instant, _SHORTEST_S)
        names = list_some(list(tests["test"][instant].unique()), 3)
        assumptions.append(f"Logged as instant, these take {_SHORTEST_S} s: {names}.")
    return [Decimal(f"{duration:.9g}") for duration in durations]


def _as_csv(headings: Sequence[str], rows: Iterable[Sequence[str | Decimal]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([headings, *(map(_as_cell, row) for row in rows)])
    return text.getvalue()


def _as_cell(value: str | Decimal) -> str:
    if isinstance(value, Decimal):
        return f"{value.normalize():f}"
    return escape_cell(value, read_back=True)
