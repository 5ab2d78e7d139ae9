"""A line's catalogue, selection and settings, from the user's files."""

import json
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from relplan.errors import InputError
from relplan.records import Kind, Table, find_table, read_strict
from relplan.testplan import (
    Line,
    Period,
    Plan,
    PlanSettings,
    Test,
    check_catalogue,
    check_catalogue_size,
)

Warn = Callable[[Iterable[str]], None]
"""Receives what the reader had to assume about a file."""

_Row = TypeVar("_Row", Period, Test)


def _read(path: Path, kind: Kind, warn: Warn | None) -> Table:
    table = read_strict(path, kind)
    if warn is not None:
        warn(table.warnings)
    return table


def read_line(folder: Path, warn: Warn | None = None) -> Line:
    """The catalogue in a folder's `periods` and `tests` tables."""
    tables = {
        name: _read(find_table(folder, name), Kind(name), warn) for name in ("periods", "tests")
    }

    def place(name: str, index: int | None) -> str:
        table = tables[name]
        return table.source if index is None else f"{table.source}, row {table.data['line'][index]}"

    check_catalogue_size(
        len(tables["periods"].data), tables["tests"].data["period"].to_pylist(), place
    )
    periods = _rows_as(Period, tables["periods"], "period")
    tests = _rows_as(Test, tables["tests"], "test")
    check_catalogue(periods, tests, place)
    return Line(periods=periods, tests=tests)


def _rows_as(kind: type[_Row], table: Table, name_column: str) -> tuple[_Row, ...]:
    rows = []
    for cells in table.data.to_pylist():
        row, cells["name"] = cells.pop("line"), cells.pop(name_column)
        try:
            rows.append(kind(**{key: value for key, value in cells.items() if value is not None}))
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(
                f"{table.source}, row {row}, column {fault['loc'][0]}: {fault['input']!r} is out "
                f"of range. {fault['msg']}."
            ) from None
    return tuple(rows)


def read_selection(path: Path, line: Line, warn: Warn | None = None) -> dict[tuple[str, str], int]:
    """The runs of each (test, period) that a file lists."""
    table = _read(path, Kind.SELECTION, warn)
    runs: dict[tuple[str, str], int] = {}
    only_period = line.periods[0].name if len(line.periods) == 1 else ""
    for cells in table.data.to_pylist():
        test, period = cells["test"], cells["period"] or only_period
        where = f"{table.source}, row {cells['line']}"
        if (test, period) not in line.positions:
            raise InputError(
                f"{where}: '{test}' is not a test of period '{period}'. Use the catalogue's names."
            )
        if (test, period) in runs:
            raise InputError(
                f"{where}: '{test}' is listed twice for period '{period}'. Keep one row, with 2 "
                "in 'runs' for a repeat."
            )
        runs[test, period] = cells["runs"]
    return runs


def settings_from_flags(**flags: object) -> PlanSettings:
    """The settings that command-line flags of the same names give."""
    try:
        return PlanSettings.model_validate(flags)
    except ValidationError as error:
        fault = error.errors()[0]
        name = str(fault["loc"][0])
        flag = name.removesuffix("_ppm").replace("_", "-")
        hint = {
            "cut": " A cut is a share: write 0.2 for 20%.",
            "control_share": " It is a share: write 0.05 for 5%.",
            "max_escapes_ppm": " It counts bad boards per million, as in 1000.",
        }.get(name, "")
        rule = fault["msg"].replace("Input should", "It should")
        raise InputError(f"--{flag} is {fault['input']}. {rule}.{hint}") from None


def read_plan(path: Path) -> Plan:
    """A plan as `relplan plan --json` printed it, or a release's `plan.json`."""
    cure = "Give a release's plan.json, or the output of `relplan plan --json`."
    try:
        # `json` also takes the UTF-16 in which PowerShell saves a command's output.
        plan = Plan.model_validate(json.loads(path.read_bytes()))
    except OSError as error:
        raise InputError(f"{path}: can't read the plan ({error.strerror}). {cure}") from None
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"])) or "its top"
        raise InputError(f"{path}: not a plan, at {place}: {fault['msg']}. {cure}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON ({error}). {cure}") from None
    places = range(sum(len(period.tests) for period in plan.periods))
    if not all(at in places for signature in plan.signatures for at in signature.failed):
        raise InputError(f"{path}: its signatures name tests that it doesn't hold. {cure}")
    return plan
