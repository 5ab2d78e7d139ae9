"""What reading a file gives, whatever its format."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from relplan.records.fields import FIELDS, Content, Kind

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa


@dataclass(frozen=True, slots=True)
class Rejection:
    """A bad cell, which keeps its row out. `column` is the file's own heading."""

    row: int
    column: str
    value: str
    reason: str
    cells: dict[str, str]

    def describe(self, source: str) -> str:
        """The place, the value and what would be accepted, in one line."""
        column = f", column {self.column}" if self.column else ""
        return f"{source}, row {self.row}{column}: {self.value[:80]!r} {self.reason}."


@dataclass(frozen=True, slots=True)
class Part:
    """A sheet of a workbook, or a `file` of an archive. Its rows are numbered from `first_line`."""

    name: str
    file: str
    sheet: str | None
    first_line: int
    one_run: bool


@dataclass(frozen=True)
class Table:
    """A file's good rows, its rejected ones, and how it was read.

    `data` has every field of the kind, and `line`, the row's place in the file. `columns` gives
    the heading of each field that the file has, and `from_path` the fields that the mapping
    took from the file's name or folder. Text in `data` may be coded: see `records.columns`.
    With `one_run`, the file is a station's report of one run, and no export from a longer log.
    `parts` is empty unless the file holds several tables, or is an archive.
    """

    kind: Kind
    source: str
    data: "pa.Table"
    rejected: tuple[Rejection, ...]
    warnings: tuple[str, ...]
    detected: dict[str, str]
    columns: dict[str, str]
    unused: tuple[str, ...]
    from_path: dict[str, str]
    one_run: bool
    parts: tuple[Part, ...] = ()

    def with_sheets_as_periods(self, periods: Collection[str]) -> "Table":
        """The table in which a row with no period has its sheet's name, if that is one of these."""
        import numpy as np
        import pyarrow as pa
        import pyarrow.compute as pc

        from relplan.records.columns import TEXT, plain

        sheets = [part.sheet for part in self.parts] or [self.detected.get("sheet")]
        if not self.data["period"].null_count or not any(name in periods for name in sheets):
            return self
        starts = [part.first_line for part in self.parts[1:]]
        part_of = np.searchsorted(starts, self.data["line"].to_numpy(), side="right")
        names = pa.array([name if name in periods else None for name in sheets], TEXT)
        filled = pc.coalesce(plain(self.data["period"]), names.take(part_of))
        place = self.data.schema.get_field_index("period")
        return replace(self, data=self.data.set_column(place, "period", filled))

    @cached_property
    def rows(self) -> "pd.DataFrame":
        """The good rows in pandas, with lists of names as tuples."""
        from relplan.records.columns import plain_table

        frame = plain_table(self.data).to_pandas()
        for field in FIELDS[self.kind]:
            if field.content is Content.NAMES:
                frame[field.name] = frame[field.name].map(tuple).astype(object)
        return frame
