"""What the workbook formats share: sheets of rows, made into a grid each."""

import datetime
import re
from collections.abc import Iterable, Sequence

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.fields import MEANINGS, Headings, Kind, word_key
from relplan.records.formats.grid import Grid, Number, grid_of
from relplan.records.formats.protocol import File
from relplan.records.values import SPACES
from relplan.wording import list_some

Rows = list[list[str]]


def wanted_sheets(file: File, visible: dict[str, bool]) -> list[str]:
    """The sheet that the mapping names, or else the visible ones."""
    wanted = file.headings.mapping.sheet
    if wanted is None:
        return [name for name, shown in visible.items() if shown]
    for name in visible:
        if name.strip().casefold() == wanted.strip().casefold():
            return [name]
    raise InputError(
        f"{file.source}: it has no sheet {wanted!r}. "
        f"Set `sheet:` in the mapping to one of {', '.join(map(repr, visible))}."
    )


def sheet_grids(
    file: File, format_name: str, visible: dict[str, bool], sheets: Iterable[tuple[str, Rows]]
) -> list[Grid]:
    """A grid for each sheet that holds anything. One with no header may continue the one before."""
    grids: list[Grid] = []
    last: list[str] = []
    for name, rows in sheets:
        filled = [line for line, row in enumerate(rows, 1) if any(row)]
        if not filled:
            continue
        place, likeness = file.headings.find(rows[: limits.TITLE_ROWS + 1])
        detected = {"format": format_name, "sheet": name}
        if not likeness[0] and grids and _continues(rows[filled[0] - 1], last, file.headings):
            header, first = grids[-1].header, 0
            rows = [row + [""] * (len(header) - len(row)) for row in rows]
            header = header + [""] * (len(rows[0]) - len(header))
        else:
            if not likeness[0]:
                file.headings.check_title_rows(enumerate(rows, 1), f"{file.source}, sheet {name!r}")
            header, first = [cell.strip(SPACES) for cell in rows[place]], place + 1
            detected["header_row"] = str(first)
        lines = [line for line in filled if line > first]
        columns = list(zip(*(rows[line - 1] for line in lines), strict=True))
        grid = grid_of(header, columns or [()] * len(header), lines, detected)
        grid.titles = list(enumerate(rows[: first - 1], 1)) if first else list(grids[-1].titles)
        grids.append(grid)
        last = rows[filled[-1] - 1]
    if not grids:
        raise InputError(f"{file.source}: no visible sheet holds a table. Add one, with headings.")
    hidden = [repr(name) for name, shown in visible.items() if not shown]
    if hidden and file.headings.mapping.sheet is None:
        grids[0].file_warnings.append(
            f"{file.source}: hidden sheets were not read: {list_some(hidden)}. Unhide any that "
            "holds records."
        )
    return grids


def cell_text(value: object) -> str:
    """A typed cell as text."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return Number(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()} s"
    return str(value)


def fill_merged(rows: Rows, ranges: Iterable[tuple[int, int, int]]) -> None:
    """A cell merged down several rows belongs to each. A range is its top, bottom and column."""
    for top, bottom, left in ranges:
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row) and any(row):
                row[left] = rows[top][left]


def _continues(first: Sequence[str], last: Sequence[str], headings: Headings) -> bool:
    """Whether a row has its verdicts where the row before it has, and is as wide."""
    words = {*MEANINGS[Kind.RESULTS], *map(word_key, headings.mapping.outcomes)}

    def shape(row: Sequence[str]) -> tuple[list[int], int]:
        verdicts = [at for at, cell in enumerate(row) if word_key(cell) in words]
        return verdicts, sum(bool(re.search(r"\S", cell)) for cell in row)

    (verdicts, filled), (earlier, earlier_filled) = shape(first), shape(last)
    return bool(verdicts) and verdicts == earlier and abs(filled - earlier_filled) <= len(last) // 4
