"""Rows that frame a table and hold no record: units under the header, a total at the foot."""

import dataclasses
import re

import numpy as np
import pyarrow.compute as pc

from relplan.records.columns import plain
from relplan.records.fields import (
    FIELDS,
    MEANINGS,
    NUMERIC,
    TOTALS,
    Content,
    Kind,
    Match,
    heading_key,
    unit_in,
    word_key,
)
from relplan.records.formats import Grid
from relplan.records.table import Rejection
from relplan.records.values import SPACES, Cells, read_numbers

_VERDICTS = {word for word, meaning in MEANINGS[Kind.RESULTS].items() if meaning != "skipped"}
_NO_UNIT = re.compile(r"[-–—]?|[(\[].*[)\]]")


def drop_unit_and_total_rows(grid: Grid, match: Match, source: str) -> tuple[Grid, Match]:
    """The grid without those rows, and the match with the units that they state."""
    grid.broken += _records_above(grid, match)
    if match.kind is Kind.RESULTS:
        _warn_of_table_above(grid, source)
    if len(grid.lines) and (units := _stated_units(grid, match)) is not None:
        grid.warnings.append(f"{source}, row {grid.lines[0]}: it was read as the columns' units.")
        grid = _keep(grid, slice(1, None))
        match = dataclasses.replace(match, units=match.units | units)
    last = (column[-1].as_py().strip(SPACES) for column in grid.columns[: grid.width])
    if len(grid.lines) > 1 and heading_key(next(filter(None, last), "")) in TOTALS:
        place = f"{source}, row {grid.lines[-1]}"
        if _is_total(grid, match):
            grid.warnings.append(f"{place}: it is a total, so it was left out.")
            grid = dataclasses.replace(_keep(grid, slice(-1)), open_ended=False)
        else:
            grid.warnings.append(f"{place}: it was read like any row. If it is a total, delete it.")
    return grid, match


def _keep(grid: Grid, rows: slice) -> Grid:
    return dataclasses.replace(
        grid,
        columns=[plain(column[rows]) for column in grid.columns],
        lines=grid.lines[rows],
        typed={place: typed[rows] for place, typed in grid.typed.items()},
    )


def _records_above(grid: Grid, match: Match) -> list[Rejection]:
    """Records that stand above the header, which must not pass for titles."""
    places = match.places.get("outcome") or match.places.get("status")
    return [
        Rejection(line, "", ", ".join(row), "is above the header: move it below", cells)
        for line, row in grid.titles
        if places
        and len(row) == grid.width > 2
        and word_key(row[places[0]]) in MEANINGS[match.kind]
        and heading_key(row[places[0] - 1]) not in ("result", "outcome", "status", "verdict")
        and (cells := dict(zip(grid.header, row, strict=False)))
    ]


def _warn_of_table_above(grid: Grid, source: str) -> None:
    """Rows with verdicts above the header are likelier another table than titles."""
    rejected = {each.row for each in grid.broken}
    lines = [
        line
        for line, row in grid.titles
        if line not in rejected
        and any(len(cell) > 1 and word_key(cell) in _VERDICTS for cell in row[1:])
    ]
    if lines:
        grid.warnings.append(
            f"{source}, row {lines[0]}: it has a verdict, but stands above the header, so it was "
            f"not read. Such rows in all: {len(lines):,}. Save each table as its own file."
        )


def _stated_units(grid: Grid, match: Match) -> dict[str, str] | None:
    """The units in the first row, or None if that row is a record."""
    units, marked = {}, False
    for field in FIELDS[match.kind]:
        for place in [each for each in match.places.get(field.name, ()) if each < grid.width]:
            cell = grid.columns[place][0].as_py().strip(SPACES)
            if unit := unit_in(field, cell):
                units[field.name] = unit
            elif re.search(r"\d", cell):
                return None
            elif field.content in (Content.DURATION, Content.TEMPERATURE):
                if cell.strip("()[]-–— "):
                    return None
            elif field.content not in (*NUMERIC, Content.TIME) and not _NO_UNIT.fullmatch(cell):
                return None
            marked |= bool(cell)
    return units if marked else None


def _is_total(grid: Grid, match: Match) -> bool:
    """Whether the last row has no outcome, or a number that is the sum of those above it."""
    for field in FIELDS[match.kind]:
        for place in match.places.get(field.name, ()):
            text = pc.utf8_trim(plain(grid.columns[place]), SPACES)
            if field.content is Content.WORD:
                return word_key(text[-1].as_py()) not in MEANINGS[match.kind] and not re.fullmatch(
                    r"\d", text[-1].as_py()
                )
            if field.content in NUMERIC:
                typed = grid.typed.get(place, np.zeros(len(text), bool))
                cells = Cells(text, typed, np.array([0, len(text)]))
                *above, last = read_numbers(cells, None, [grid.point])
                if last and np.isclose(np.nansum(above), last, rtol=1e-3):
                    return True
    return False
