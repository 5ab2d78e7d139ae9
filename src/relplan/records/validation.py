"""Each file's verdict: its good rows and its rejected ones, or its refusal."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.conversion import Converted, convert
from relplan.records.ending import check_ending
from relplan.records.headings import Headings, heading_key
from relplan.records.kinds import FIELDS, RECORD_KINDS, Kind
from relplan.records.sheet import Sheet
from relplan.records.suggestion import starting_mapping
from relplan.records.table import Rejection, Table
from relplan.records.values.cells import SPACES, Integers

# For each bad row of a file, the reason against each of its bad fields.
_Faults = dict[int, dict[str, str]]


def validate(
    sheets: Sequence[Sheet], kind: Kind, headings: Headings
) -> Iterator[Table | InputError]:
    """The table or the refusal of each of many files of one kind, in their order."""
    converted = convert(sheets, kind, headings.mapping)
    bounds = converted.bounds
    refusals = _remarks(sheets, converted, "refusals")
    notices = _remarks(sheets, converted, "notices")
    found = [(name, *fault) for name, cells in converted.cells.items() for fault in cells.faults]
    good = np.ones(bounds[-1], bool)
    for _, rows, _ in found:
        good &= ~rows
    bad_rows = np.diff(np.searchsorted(np.flatnonzero(~good), bounds))
    listed = (bad_rows <= limits.BAD_ROWS) & ~np.isin(np.arange(len(sheets)), list(refusals))
    faults: dict[int, _Faults] = defaultdict(lambda: defaultdict(dict))
    for name, rows, reason in found:
        for index, row in _locate(np.flatnonzero(rows & listed.repeat(np.diff(bounds))), bounds):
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
            limits.check_count(sheet.source, bad_rows[index], limits.BAD_ROWS, "bad rows")
            doubts = check_ending(sheet, faults[index].get(len(sheet.grid.lines) - 1, {}))
            rejected = _rejections(sheet, faults.pop(index), headings)
        except InputError as refusal:
            yield refusal
            continue
        used = {place for places in sheet.match.places.values() for place in places}
        unused = [
            each for place, each in enumerate(sheet.grid.header) if each and place not in used
        ]
        remarks = sheet.notices + notices.get(index, []) + doubts
        if unused and kind not in RECORD_KINDS:
            remarks.append(
                f"{sheet.source}: these columns were not used: {', '.join(map(repr, unused))}. "
                f"The known ones are {', '.join(field.name for field in FIELDS[kind])}."
            )
        yield Table(
            kind=kind,
            source=sheet.source,
            data=data.slice(starts[index], starts[index + 1] - starts[index]),
            rejected=rejected,
            notices=tuple(remarks),
            detected=sheet.grid.detected,
            columns={name: sheet.heading(name) for name in sheet.match.places},
            unused=tuple(unused),
            from_path=sheet.from_path,
        )


def _mapping_offer(sheet: Sheet, headings: Headings) -> str:
    """The rest of a first mapping, for a user who now has to write one."""
    if headings.mapping.columns or sheet.grid.station or sheet.match.kind not in RECORD_KINDS:
        return ""
    lines = starting_mapping(sheet.match.kind, sheet.grid.header, sheet.match.places)
    return (
        f"\nSave the mapping as a YAML file and give it with --mapping. To start from:\n\n{lines}"
    )


def _locate(rows: Integers, bounds: Integers) -> Iterator[tuple[int, int]]:
    """The file of each row, and the row's place in that file."""
    files = np.searchsorted(bounds, rows, side="right") - 1
    return zip(files.tolist(), (rows - bounds[files]).tolist(), strict=True)


def _remarks(sheets: Sequence[Sheet], converted: Converted, sort: str) -> dict[int, list[str]]:
    """The cells' refusals or notices as whole sentences, for each file that has any."""
    found: dict[int, list[str]] = {}
    for name, cells in converted.cells.items():
        for place, text in getattr(cells, sort):
            ((index, row),) = _locate(np.array([place]), converted.bounds)
            sheet = sheets[index]
            raw = [column[row].as_py() for column in sheet.grid.columns]
            remark = _rejection(sheet, row, raw, name, text, {})
            found.setdefault(index, []).append(remark.describe(sheet.source))
    return found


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
        keys = [heading_key(heading) for heading in grid.header]
        labels = [
            heading if heading and heading not in grid.header[:place] else f"column {place + 1}"
            for place, heading in enumerate(grid.header)
        ]
        taken = zip(*(column.take(rows).to_pylist() for column in grid.columns), strict=True)
        for row, raw in zip(rows, taken, strict=True):
            if not "".join(raw).strip(SPACES):
                continue
            if not grid.station and headings.is_header(raw):
                # Exports joined end to end repeat their header.
                if [heading_key(cell) for cell in raw] == keys:
                    continue
                raise InputError(
                    f"{sheet.source}, row {grid.lines[row]}: a second table with other columns "
                    "begins here. Save each table as its own file."
                )
            cells = dict(zip(labels, raw, strict=True))
            rejected += [
                _rejection(sheet, row, raw, *fault, cells) for fault in faults[row].items()
            ]

    return tuple(sorted(rejected, key=lambda rejection: rejection.row))
