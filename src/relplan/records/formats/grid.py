"""What every format's reader gives: a header, and columns of text."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from relplan.records.columns import TEXT
from relplan.records.table import Rejection
from relplan.records.values import Integers, Mask, Point


class Number(str):
    """The text of a cell that its file stored as a number."""

    __slots__ = ()


@dataclass
class Grid:
    """A file's cells, with "" for blank, and the line of each row. See also `records.columns`.

    `broken` holds rows that couldn't be split into cells, and `titles` the rows above the header.
    A `station` grid is headed by relplan's own field names. An `open_ended` one has no line end
    after its last row. `one_run` comes from the file's `Format`. `short` has the lines with too few
    cells, and `file_warnings` are on the whole of a file that has several grids. The last `added`
    columns are not the file's own, and some were made from those in `split`. `reading_mark` is the
    decimal mark that its values and limits show between them.
    """

    header: list[str]
    columns: list[pa.Array]
    lines: Integers
    detected: dict[str, str]
    point: Point = Point.LIKELY
    typed: dict[int, Mask] = field(default_factory=dict)
    broken: list[Rejection] = field(default_factory=list)
    titles: list[tuple[int, list[str]]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    station: bool = False
    open_ended: bool = False
    one_run: bool = False
    short: list[int] = field(default_factory=list)
    file_warnings: list[str] = field(default_factory=list)
    added: int = 0
    split: tuple[int, ...] = ()
    reading_mark: Point | None = None

    @property
    def width(self) -> int:
        """The number of the file's own columns."""
        return len(self.header) - self.added

    def keep(self, rows: Mask) -> "Grid":
        """The grid with only these rows."""
        return replace(
            self,
            columns=[column.filter(rows) for column in self.columns],
            lines=self.lines[rows],
            typed={place: typed[rows] for place, typed in self.typed.items()},
            open_ended=self.open_ended and bool(rows[-1]),
        )


def text_array(cells: Sequence[str]) -> pa.Array:
    """Python's strings in Arrow. Half of a surrogate pair, which JSON can hold, becomes `?`."""
    try:
        return pa.array(cells, TEXT)
    except UnicodeEncodeError:
        return pa.array([cell.encode(errors="replace").decode() for cell in cells], TEXT)


def grid_of(
    header: list[str],
    columns: Sequence[Sequence[str]],
    lines: Sequence[int],
    detected: dict[str, str],
) -> Grid:
    """A grid from Python's strings, some of which may be `Number`."""
    typed = {
        place: np.array([type(cell) is Number for cell in cells])
        for place, cells in enumerate(columns)
        if Number in set(map(type, cells))
    }
    arrays = [text_array(cells) for cells in columns]
    header = text_array(header).to_pylist()
    return Grid(header, arrays, np.array(lines, np.int64), detected, typed=typed)
