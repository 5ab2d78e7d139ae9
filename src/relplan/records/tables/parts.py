"""A file that holds several tables, as the sheets of a workbook or the files of an archive.

They are one delivery: either all are read, or the whole file is refused.
"""

import dataclasses
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath

import pyarrow as pa
import pyarrow.compute as pc

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.columns import plain_table
from relplan.records.fields import Headings, Kind, as_yaml
from relplan.records.files import archive_files, is_archive
from relplan.records.formats import Grid, read_grids, table_suffixes
from relplan.records.table import Part, Table
from relplan.records.tables.sheet import Sheet, read_sheet
from relplan.wording import count_of, list_some

_SAME_RUN = ["test", "outcome", "unit", "period", "batch", "time"]


@dataclass
class Parts:
    """A file's tables, each with the name of its file in the archive, and what was not read."""

    source: str
    sheets: list[Sheet] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_parts(data: bytes, source: str, location: str, headings: Headings) -> Parts:
    """A file's tables, all of one kind. `source` names it in messages; `location` is its path."""
    limits.check_size(source, len(data), limits.FILE_BYTES)
    parts = Parts(source)
    if is_archive(data, source):
        _add_archive(parts, data, location, headings)
    else:
        _add_file(parts, "", data, [location], headings)
    _check_rows(parts)
    return parts


def _check_rows(parts: Parts) -> None:
    """One table alone has its own format's limit, which for a lot of chips is higher."""
    if len(parts.sheets) > 1:
        rows = sum(len(sheet.grid.lines) for sheet in parts.sheets)
        limits.check_count(parts.source, rows, limits.ROWS, "rows")


def join_parts(parts: Parts, tables: Sequence[Table]) -> Table:
    """One table. Its rows are numbered on through the parts, so that they keep their order."""
    warnings = list(parts.warnings)
    if len(tables) == 1 and not parts.files[0]:
        return dataclasses.replace(
            tables[0], source=parts.source, warnings=(*tables[0].warnings, *warnings)
        )
    pieces, rejected, listed, start = [], [], [], 0
    for at, (sheet, file, table) in enumerate(zip(parts.sheets, parts.files, tables, strict=True)):
        name = table.source.removeprefix(parts.source).lstrip("/, ")
        others = (
            [
                each
                for place, each in enumerate(tables)
                if parts.files[place] == file and place != at
            ]
            if "sheet" in table.detected
            else []
        )
        if any(_is_extract(table, other) for other in others):
            warnings.append(
                f"{table.source}: it repeats rows of another sheet, so it was left out."
            )
            continue
        data, lines = plain_table(table.data), table.data.schema.get_field_index("line")
        pieces.append(data.set_column(lines, "line", pc.add(data["line"], start)))
        rejected += [
            dataclasses.replace(
                each, row=start + each.row, reason=f"{each.reason} (row {each.row} of {name})"
            )
            for each in table.rejected
        ]
        listed.append(Part(name, file, table.detected.get("sheet"), start + 1, table.one_run))
        warnings += table.warnings
        start += max([0, *sheet.grid.lines[-1:].tolist(), *(each.row for each in table.rejected)])
    first = tables[0]
    detected = {
        key: value
        for key, value in first.detected.items()
        if all(each.detected.get(key) == value for each in tables)
    }
    detected["format"] = list_some(list(dict.fromkeys(each.detected["format"] for each in tables)))
    if parts.files[0]:
        detected["compression"] = "zip"
    detected["parts"] = list_some(
        [f"{each.name} from row {each.first_line}" for each in listed], 20
    )
    columns = {name: heading for each in reversed(tables) for name, heading in each.columns.items()}
    return Table(
        kind=first.kind,
        source=parts.source,
        data=pa.concat_tables(pieces),
        rejected=tuple(rejected),
        warnings=_said_once(warnings, parts),
        detected=detected,
        columns=columns,
        unused=tuple(dict.fromkeys(heading for each in tables for heading in each.unused)),
        from_path={
            name: value
            for name, value in first.from_path.items()
            if all(each.from_path.get(name) == value for each in tables)
        },
        one_run=all(each.one_run for each in tables),
        parts=tuple(listed),
    )


def _said_once(warnings: list[str], parts: Parts) -> tuple[str, ...]:
    """An archive of a file for each board would otherwise give one warning hundreds of times."""
    alike: dict[str, list[str]] = {}
    for warning in warnings:
        of_a_file = warning.startswith(f"{parts.source}/")
        text = warning.removeprefix(parts.source).partition(": ")[2] if of_a_file else warning
        alike.setdefault(text, []).append(warning)
    return tuple(
        f"{first} The same holds in {count_of(len(others), 'more place')}." if others else first
        for first, *others in alike.values()
    )


def _add_archive(parts: Parts, data: bytes, location: str, headings: Headings) -> None:
    # Notes and pictures travel with results, but a table that can't be read must not be lost.
    tables = tuple(each for each in table_suffixes() if not each.startswith(".txt"))
    unread: list[tuple[str, InputError]] = []
    seen: dict[object, str] = {}
    rows = 0
    for name, content in archive_files(data, parts.source):
        if is_archive(content, f"{parts.source}/{name}"):
            raise InputError(
                f"{parts.source}: {name!r} is an archive too. Unpack it, and deliver its files."
            )
        before = len(parts.sheets)
        try:
            _add_file(
                parts,
                name,
                content,
                [f"{PurePosixPath(location).parent}/{name}", f"{location}/{name}", location],
                headings,
            )
        except InputError as error:
            if name.lower().endswith(tables) or _has_verdicts(content):
                raise InputError(
                    f"{error}\nSo the whole archive is held. Correct that file, or take it out."
                ) from None
            unread.append((name, error))
            continue
        identity = hashlib.sha256(content).digest(), *sorted(parts.sheets[-1].from_path.items())
        if seen.setdefault(identity, name) != name:
            parts.warnings.append(
                f"{parts.source}: {name!r} is a copy of {seen[identity]!r}, so it counts once."
            )
            del parts.sheets[before:], parts.files[before:]
        rows += sum(len(sheet.grid.lines) for sheet in parts.sheets[before:])
        if rows > limits.ROWS:
            _check_rows(parts)
    if not parts.sheets:
        raise (
            unread[0][1]
            if unread
            else InputError(f"{parts.source}: the archive holds no file. Pack it again.")
        )
    kinds = {sheet.match.kind: file for sheet, file in zip(parts.sheets, parts.files, strict=True)}
    if len(kinds) > 1:
        held = list_some([f"{kind} in {file!r}" for kind, file in kinds.items()])
        raise InputError(
            f"{parts.source}: it holds {held}. Pack each kind in an archive of its own."
        )
    if unread:
        names = list_some([repr(name) for name, _ in unread])
        parts.warnings.append(
            f"{parts.source}: these files in it hold no table, and were not read: {names}."
        )


def _has_verdicts(content: bytes) -> bool:
    """Whether text has many lines with a verdict, as a tester's own log does."""
    head = content[:100_000].upper()
    return b"\0" not in head and (
        b"{@BTEST" in head or head.count(b"PASS") + head.count(b"FAIL") > 3
    )


def _add_file(
    parts: Parts, name: str, data: bytes, locations: list[str], headings: Headings
) -> None:
    source = f"{parts.source}/{name}" if name else parts.source
    grids = read_grids(data, source, headings)
    warnings = grids[0].file_warnings
    if len(grids) == 1:
        sheets = [read_sheet(grids[0], source, _with_sheet(locations, grids[0]), headings)]
    else:
        sheets = _choose_sheets(grids, source, locations, headings, warnings)
    parts.sheets += sheets
    parts.files += [name] * len(sheets)
    parts.warnings += warnings


def _with_sheet(locations: list[str], grid: Grid) -> list[str]:
    sheet = grid.detected.get("sheet")
    return locations if sheet is None else [*locations, f"{locations[0]}/{sheet}"]


def _choose_sheets(
    grids: list[Grid], source: str, locations: list[str], headings: Headings, warnings: list[str]
) -> list[Sheet]:
    """The sheets that are most surely tables. Each of the others is named in a warning."""
    read: dict[str, tuple[int, Sheet]] = {}
    refusals = []
    for grid in grids:
        name, likeness = grid.detected["sheet"], headings.likeness(grid.header)
        try:
            sheet = read_sheet(
                grid, f"{source}, sheet {name!r}", _with_sheet(locations, grid), headings
            )
            if len(sheet.grid.lines) or sheet.grid.broken or not read:
                read[name] = 2 if sheet.grid.station else likeness[0], sheet
        except InputError as error:
            refusals.append((likeness, name, error))
    surest = max((sure for sure, _ in read.values()), default=0)
    if refusals:
        likeness, _, likeliest = max(refusals, key=lambda each: each[0])
        if not read or (likeness[0] and likeness[1] > 3):
            raise likeliest
    sheets = {name: sheet for name, (sure, sheet) in read.items() if sure == surest}
    results = {name: sheet for name, sheet in sheets.items() if sheet.match.kind is Kind.RESULTS}
    # Beside a list of steps, a sheet with one row for each board is a summary of it.
    steps = {
        name: sheet
        for name, sheet in results.items()
        if "layout" not in sheet.grid.detected and len(sheet.grid.lines)
    }
    if len(sheets) > 1 and not results:
        raise InputError(
            f"{source}: several sheets hold a table: {', '.join(map(repr, sheets))}. Save each as "
            f"its own file, or choose one in a mapping with `sheet: {as_yaml(next(iter(sheets)))}`."
        )
    sheets = steps or results or sheets
    others = [*(name for _, name, _ in refusals), *read]
    if unread := [repr(name) for name in others if name not in sheets]:
        warnings.append(
            f"{source}: these sheets were not read: {list_some(unread, 20)}. If one holds records, "
            f"give it the headings of sheet {next(iter(sheets))!r}, or save it as its own file."
        )
    return list(sheets.values())


def _is_extract(table: Table, other: Table) -> bool:
    """Whether a sheet only repeats some of another's rows, as a list of the failures does."""
    if table.kind is not Kind.RESULTS or not 0 < len(table.data) < len(other.data):
        return False
    only_failures = set(table.data["outcome"].unique().to_pylist()) == {"failed"}
    if table.data["unit"].null_count or (table.data["time"].null_count and not only_failures):
        return False
    own, others = (
        {*zip(*each.data.select(_SAME_RUN).to_pydict().values(), strict=True)}
        for each in (table, other)
    )
    timed = not table.data["time"].null_count
    return own <= others if timed else own == {row for row in others if row[1] == "failed"}
