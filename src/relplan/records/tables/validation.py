"""Each file's verdict: its good rows and its rejected ones, or its refusal."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.columns import plain
from relplan.records.fields import (
    FIELDS,
    RECORD_KINDS,
    Headings,
    Kind,
    heading_key,
    starting_mapping,
)
from relplan.records.formats import Grid
from relplan.records.table import Rejection, Table
from relplan.records.tables.conversion import Converted, convert
from relplan.records.tables.results import result_warnings
from relplan.records.tables.sheet import Sheet
from relplan.records.tables.truncation import check_truncation
from relplan.records.values import SPACES, Integers, Mask, is_given, trimmed

# For each bad row of a file, the reason against each of its bad fields.
_Faults = dict[int, dict[str, str]]


def validate(
    sheets: Sequence[Sheet], kind: Kind, headings: Headings
) -> Iterator[Table | InputError]:
    """The table or the refusal of each of many files of one kind, in their order."""
    converted = convert(sheets, kind, headings.mapping)
    bounds = converted.bounds
    refusals = _cell_messages(sheets, converted, "refusals")
    cell_warnings = _cell_messages(sheets, converted, "warnings")
    found = [(name, *fault) for name, cells in converted.cells.items() for fault in cells.faults]
    good = np.ones(bounds[-1], bool)
    for _, rows, _ in found:
        good &= ~rows
    faults: dict[int, _Faults] = defaultdict(lambda: defaultdict(dict))
    for index in np.flatnonzero(np.diff(np.searchsorted(np.flatnonzero(~good), bounds))).tolist():
        part, sheet = slice(bounds[index], bounds[index + 1]), sheets[index]
        written = ~good[part] & _written(sheet.grid)
        own = [(name, np.flatnonzero(rows[part] & written), why) for name, rows, why in found]
        if index not in refusals and (refusal := _too_many(sheet, own)):
            refusals[index] = [refusal]
        for name, places, reason in [] if index in refusals else own:
            for row in places.tolist():
                faults[index][row].setdefault(name, reason)
    if kind is Kind.RESULTS:
        # A count of 0 says that nothing happened.
        good &= converted.data["count"].to_numpy() > 0
    data = converted.data if good.all() else converted.data.filter(good)
    starts = (bounds - np.searchsorted(np.flatnonzero(~good), bounds)).tolist()

    for index, sheet in enumerate(sheets):
        try:
            if index in refusals:
                raise InputError("\n".join(refusals[index]) + _mapping_offer(sheet, headings))
            truncation = check_truncation(sheet, faults[index].get(len(sheet.grid.lines) - 1, {}))
            rejected = _rejections(sheet, faults.pop(index), headings)
        except InputError as refusal:
            yield refusal
            continue
        used = {place for places in sheet.match.places.values() for place in places}
        used.update(sheet.grid.split)
        unused = [
            each for place, each in enumerate(sheet.grid.header) if each and place not in used
        ]
        warnings = sheet.warnings + cell_warnings.get(index, []) + truncation
        if unused and kind not in (*RECORD_KINDS, Kind.PROFILES):
            warnings.append(
                f"{sheet.source}: these columns were not used: {', '.join(map(repr, unused))}. "
                f"The known ones are {', '.join(field.name for field in FIELDS[kind])}."
            )
        table = Table(
            kind=kind,
            source=sheet.source,
            data=data.slice(starts[index], starts[index + 1] - starts[index]),
            rejected=rejected,
            warnings=tuple(warnings),
            detected=sheet.grid.detected,
            one_run=sheet.grid.one_run,
            columns={
                name: sheet.heading(name)
                for name, places in sheet.match.places.items()
                if max(places) < sheet.grid.width
            },
            unused=tuple(unused),
            from_path=sheet.from_path,
        )
        if kind is Kind.RESULTS and (
            notices := result_warnings(table, sheet.failed_units, not sheet.grid.station)
        ):
            table = replace(table, warnings=(*table.warnings, *notices))
        yield table


def _written(grid: Grid) -> Mask:
    """The rows that hold anything. A spreadsheet may save a million that don't."""
    written = np.zeros(len(grid.lines), bool)
    for column in grid.columns[: grid.width]:
        written |= is_given(trimmed(plain(column)))
        if written.all():
            break
    return written


def _too_many(sheet: Sheet, faults: list[tuple[str, Integers, str]]) -> str | None:
    """The refusal of a file with more bad cells than can be listed, each with its whole row."""
    limit = min(limits.BAD_ROWS, limits.BAD_ROW_CELLS // len(sheet.grid.columns))
    if sum(len(rows) for _, rows, _ in faults) <= limit:
        return None
    name, rows, reason = max(faults, key=lambda fault: len(fault[1]))
    return (
        f"{_describe(sheet, int(rows[0]), name, reason)} The same holds for {len(rows):,} rows, "
        f"and the file has more than the limit of {limit:,} bad cells."
    )


def _mapping_offer(sheet: Sheet, headings: Headings) -> str:
    """The rest of a first mapping, for a user who now has to write one."""
    if headings.mapping.columns or sheet.grid.station or sheet.match.kind not in RECORD_KINDS:
        return ""
    own = {name: each for name, each in sheet.match.places.items() if max(each) < sheet.grid.width}
    lines = starting_mapping(sheet.match.kind, sheet.grid.header[: sheet.grid.width], own)
    return (
        f"\nSave the mapping as a YAML file and give it with --mapping. To start from:\n\n{lines}"
    )


def _cell_messages(
    sheets: Sequence[Sheet], converted: Converted, sort: str
) -> dict[int, list[str]]:
    """The cells' refusals or warnings as whole sentences, for each file that has any."""
    found: dict[int, list[str]] = {}
    for name, cells in converted.cells.items():
        for place, text in getattr(cells, sort):
            index = int(np.searchsorted(converted.bounds, place, side="right")) - 1
            row = place - int(converted.bounds[index])
            found.setdefault(index, []).append(_describe(sheets[index], row, name, text))
    return found


def _describe(sheet: Sheet, row: int, name: str, warning: str) -> str:
    raw = [column[row].as_py() for column in sheet.grid.columns]
    return _rejection(sheet, row, raw, name, warning, {}).describe(sheet.source)


def _rejection(
    sheet: Sheet, row: int, raw: Sequence[str], name: str, reason: str, cells: dict[str, str]
) -> Rejection:
    value = " ".join(raw[place] for place in sheet.match.places.get(name, ())).strip(SPACES)
    line = int(sheet.grid.lines[row])
    return Rejection(
        line, sheet.heading(name), value or sheet.supplied.get(name, ""), reason, cells
    )


def _rejections(sheet: Sheet, faults: _Faults, headings: Headings) -> tuple[Rejection, ...]:
    grid = sheet.grid
    rejected = list(grid.broken)
    if faults:
        rows = sorted(faults)
        keys = [heading_key(heading) for heading in grid.header[: grid.width]]
        labels = [
            heading if heading and heading not in grid.header[:place] else f"column {place + 1}"
            for place, heading in enumerate(grid.header)
        ]
        taken = zip(*(column.take(rows).to_pylist() for column in grid.columns), strict=True)
        for row, raw in zip(rows, taken, strict=True):
            # Exports joined end to end repeat their header.
            if not grid.station and [heading_key(cell) for cell in raw[: grid.width]] == keys:
                continue
            if not grid.station and headings.is_header(raw[: grid.width]):
                raise InputError(
                    f"{sheet.source}, row {grid.lines[row]}: a second table with other columns "
                    "begins here. Save each table as its own file."
                )
            cells = dict(zip(labels, raw, strict=True))
            rejected += [
                _rejection(sheet, row, raw, *fault, cells) for fault in faults[row].items()
            ]

    return tuple(sorted(rejected, key=lambda rejection: rejection.row))
