"""The rules that each row must keep, as Pandera schemas.

Cells reach Pandera already read as numbers, and nothing is coerced: its coercion would turn 1.7
into 1, and one cell that it can't coerce hides the other bad cells of that column.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pandera.pandas as pandera
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaErrors

from relplan.records.fields import FIELDS, NUMERIC, Kind
from relplan.records.values import Mask

ABSOLUTE_ZERO_C = -273.15
LARGEST_COUNT = 1_000_000_000


_Rule = tuple[str, str, Callable[[pd.DataFrame], Any]]


def _not_negative(name: str) -> _Rule:
    return name, "is negative: give 0 or more", lambda rows: rows[name] < 0


def _finite(name: str) -> _Rule:
    return name, "is infinite: give a finite number", lambda rows: np.isinf(rows[name])


def _whole(name: str, low: int, high: int) -> _Rule:
    return (
        name,
        f"isn't a whole number from {low} to {high:,}",
        lambda rows: (np.floor(rows[name]) < rows[name]) | (rows[name] < low) | (rows[name] > high),
    )


# A rule is a field, a reason, and a test that is true of the rows that break it.
_RULES: dict[Kind, list[_Rule]] = {
    Kind.RESULTS: [
        _whole("count", 0, LARGEST_COUNT),
        *map(_not_negative, ("elapsed_s", "duration_s")),
    ],
    Kind.LIFE: [
        (
            "time",
            "isn't a life time: give a time above 0",
            lambda rows: (
                (rows["time"] < 0)
                | (
                    (rows["time"] == 0)
                    & ~(rows["measured"] & ~rows["status"].isin(["failed", "interval"]))
                )
            ),
        ),
        _whole("count", 1, LARGEST_COUNT),
        _not_negative("time_lower"),
        (
            "time_lower",
            "is blank in an interval: give the last time at which the unit worked, "
            "or 0 if it had failed by the first inspection",
            lambda rows: (rows["status"] == "interval") & rows["time_lower"].isna(),
        ),
        (
            "time_lower",
            "isn't before time, so the interval is reversed or empty: give the earlier time here",
            lambda rows: (
                (rows["time_lower"] > rows["time"])
                | ((rows["status"] == "interval") & (rows["time_lower"] == rows["time"]))
            ),
        ),
        (
            "time_lower",
            "stands beside an exact failure: leave it blank, or make the status interval",
            lambda rows: (rows["status"] == "failed") & (rows["time_lower"] < rows["time"]),
        ),
        (
            "temperature_c",
            f"is at or below absolute zero: give a temperature above {ABSOLUTE_ZERO_C} °C",
            lambda rows: rows["temperature_c"] <= ABSOLUTE_ZERO_C,
        ),
    ],
    Kind.PROFILES: [_not_negative("start")],
    Kind.MEASUREMENTS: [],
    Kind.TESTS: [*map(_not_negative, ("duration_s", "priority"))],
    Kind.PERIODS: [*map(_not_negative, ("length_s", "limit_s"))],
    Kind.SEQUENCE: [
        *map(_not_negative, ("duration_s", "weight", "early_weight", "late_weight")),
        (
            "target_s",
            "is blank, but the test has a weight: give its target time, or a weight of 0",
            lambda rows: (
                rows["target_s"].isna() & ((rows["early_weight"] > 0) | (rows["late_weight"] > 0))
            ),
        ),
    ],
    Kind.SELECTION: [_whole("runs", 0, 2)],
}


def broken_rules(kind: Kind, rows: pd.DataFrame) -> Iterator[tuple[str, Mask, str]]:
    """For each rule that some row breaks: its field, all those rows, and the reason."""
    schema = _schema(kind)
    try:
        # Pandera's environment variables could otherwise switch the checks off.
        with config_context(
            validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA
        ):
            schema.validate(rows, lazy=True, inplace=True)
    except SchemaErrors as errors:
        for error in errors.schema_errors:
            yield error.check.title, ~np.asarray(error.check_output, bool), error.check.error


def ruled_fields(kind: Kind) -> list[str]:
    """The numbers that can keep a row out."""
    return [field.name for field in FIELDS[kind] if field.content in NUMERIC and not field.detail]


@cache
def _schema(kind: Kind) -> pandera.DataFrameSchema:
    numbers = ruled_fields(kind)
    return pandera.DataFrameSchema(
        {name: pandera.Column(float, nullable=True) for name in numbers},
        checks=[_check(*rule) for rule in [*map(_finite, numbers), *_RULES[kind]]],
        name=kind.value,
    )


def _check(name: str, reason: str, breaks: Callable[[pd.DataFrame], Any]) -> pandera.Check:
    return pandera.Check(
        lambda rows: ~breaks(rows), title=name, error=reason, ignore_na=False, n_failure_cases=1
    )
