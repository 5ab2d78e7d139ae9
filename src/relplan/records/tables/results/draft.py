"""A grid of results while its layout is being worked out."""

import dataclasses
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from relplan.records.columns import CODED, plain, whole
from relplan.records.fields import (
    MEANINGS,
    SEQUENCE_COLUMNS,
    Headings,
    Kind,
    Match,
    Settled,
    heading_keys,
    word_key,
)
from relplan.records.formats import Grid
from relplan.records.values import NO_VALUE, SPACES, Cells, Mask, read_each, read_numbers, trimmed

NUMBER = re.compile(r"[+\-−]?(\d[\d.,' ]*|[.,]\d+)([eE][+-]?\d+)?")
_SAMPLE_ROWS = 200


@dataclass
class Draft:
    """`failed_units` are the boards whose own verdict is a failure; "" is one with no serial."""

    grid: Grid
    match: Match
    headings: Headings
    source: str
    settled: Settled = field(default_factory=dict)
    failed_units: set[str] = field(default_factory=set)
    _samples: dict[int, list[str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        given = self.headings.mapping.outcomes if self.match.mapped else {}
        self._meanings = MEANINGS[Kind.RESULTS]
        if given:
            self._meanings = self._meanings | {word_key(word): str(given[word]) for word in given}

    def meaning(self, word: str) -> str:
        """The outcome that a word stands for, or ""."""
        return self._meanings.get(word_key(word), "")

    def key(self, place: int) -> str:
        return self.headings.key(self.grid.header[place])

    def place(self, name: str) -> int | None:
        """A field's first column."""
        return self.match.places.get(name, (None,))[0]

    def spare(self) -> list[int]:
        """The columns that no field reads."""
        used = {place for places in self.match.places.values() for place in places}
        return [place for place in range(len(self.grid.header)) if place not in used]

    def column_for(self, role: str) -> int | None:
        """The spare column that has one of the roles in `SEQUENCE_COLUMNS`."""
        keys = heading_keys(SEQUENCE_COLUMNS[role])
        return next((place for place in self.spare() if self.key(place) in keys), None)

    def different(self, place: int) -> set[str]:
        """All the texts in a column."""
        return {cell.strip(SPACES) for cell in self.grid.columns[place].unique().to_pylist()}

    def sample(self, place: int) -> list[str]:
        """A column's cells that hold something, from its top, middle and foot."""
        if place not in self._samples:
            column, size = self.grid.columns[place], len(self.grid.lines)
            parts = [column]
            if size > 3 * _SAMPLE_ROWS:
                starts = 0, size // 2, size - _SAMPLE_ROWS
                parts = [column[start : start + _SAMPLE_ROWS] for start in starts]
            cells = (cell.strip(SPACES) for part in parts for cell in part.to_pylist())
            nothing = {"", self.grid.header[place], *NO_VALUE, *self.headings.mapping.missing}
            self._samples[place] = [cell for cell in cells if cell not in nothing]
        return self._samples[place]

    def mostly(self, place: int, test: Callable[[str], object]) -> bool:
        """Whether most of a column's cells pass a test."""
        cells = self.sample(place)
        passing = {cell for cell in set(cells) if test(cell)}
        return 2 * sum(cell in passing for cell in cells) > len(cells)

    def holds_verdicts(self, place: int) -> bool:
        return self.mostly(place, self.meaning) and any(
            self.meaning(cell) in ("passed", "failed") for cell in set(self.sample(place))
        )

    def each(self, place: int, read: Callable[[str], object], dtype: type = object) -> np.ndarray:
        """A function of each of a column's cells."""
        column = whole(self.grid.columns[place])
        coded = column.type == CODED
        texts = column.dictionary if coded else column
        values = read_each(texts, lambda cell: read(cell.strip(SPACES)), dtype)
        return values[column.indices.to_numpy()] if coded else values

    def codes(self, name: str, rows: int | None = None) -> np.ndarray:
        """A number for each different text of a field, in the first rows. All 0 if it has none."""
        return self.codes_at(self.place(name), rows)

    def codes_at(self, place: int | None, rows: int | None = None) -> np.ndarray:
        """The same for a column."""
        if place is None:
            return np.zeros(len(self.grid.lines[:rows]), np.int32)
        return whole(self.grid.columns[place][:rows]).dictionary_encode().indices.to_numpy()

    def numbers(self, name: str) -> np.ndarray:
        """A field's numbers, NaN where it has none."""
        size, place = len(self.grid.lines), self.place(name)
        if place is None:
            return np.full(size, np.nan)
        typed = self.grid.typed.get(place, np.zeros(size, bool))
        cells = Cells(trimmed(plain(self.grid.columns[place])), typed, np.array([0, size]))
        return read_numbers(cells, self.headings.mapping.decimal, [self.grid.point])

    def note_failed(self, rows: Mask) -> None:
        """Note that the boards of these rows failed."""
        if rows.any():
            place = self.place("unit")
            units = [""] if place is None else self.grid.columns[place].filter(rows).to_pylist()
            self.failed_units |= {unit.strip(SPACES) for unit in set(units)}

    def settle(self, name: str, *places: int) -> None:
        """Take a field from these columns, or from none."""
        self.settled[name] = places
        self.match = self.headings.as_results(self.grid.header, self.settled)

    def drop(self, rows: Mask) -> None:
        if rows.any():
            self.grid = self.grid.keep(~rows)
            self._samples.clear()

    def replace_grid(self, grid: Grid, match: Match) -> None:
        self.grid, self.match = grid, match
        self._samples.clear()

    def put(self, place: int, column: pa.Array) -> None:
        """Replace a column's cells."""
        columns = [column if at == place else each for at, each in enumerate(self.grid.columns)]
        self.grid = dataclasses.replace(self.grid, columns=columns)
        self._samples.pop(place, None)

    def add(self, name: str, column: pa.Array, before: Sequence[int] = ()) -> None:
        """Give a field a column that the file doesn't have, to be joined with any `before`."""
        grid = self.grid
        self.grid = dataclasses.replace(
            grid, header=[*grid.header, name], columns=[*grid.columns, column], added=grid.added + 1
        )
        places = self.match.places | {name: (len(grid.header), *before)}
        self.match = dataclasses.replace(self.match, places=places)

    def warn(self, warning: str, line: int | None = None) -> None:
        row = "" if line is None else f", row {line}"
        self.grid.warnings.append(f"{self.source}{row}: {warning}.")
