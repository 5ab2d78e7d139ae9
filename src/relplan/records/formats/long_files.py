"""A Parquet or CSV file that is too long to read at once, as a series of grids."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO, Protocol

import numpy as np
import pyarrow as pa

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.fields import Headings
from relplan.records.files import decode
from relplan.records.formats.detection import read_grids
from relplan.records.formats.grid import Grid
from relplan.records.formats.protocol import File
from relplan.records.formats.readers import (
    parquet_grid,
    read_delimited,
    refusing_damage,
    written_size,
)

_BATCH_ROWS = 50_000
_SAMPLE_ROWS = 2_000
_SAMPLE_BYTES = 500_000
_WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


class LongFile(Protocol):
    def sample(self) -> Grid:
        """The first few rows."""

    def grids(self, rows: int) -> Iterator[tuple[Grid, float]]:
        """Grids of up to about so many rows, each with the share of the file that is then read."""


def open_long_file(path: Path, source: str, headings: Headings) -> LongFile | None:
    """None if the file's format can't be read in chunks."""
    with path.open("rb") as file:
        head = file.read(_SAMPLE_BYTES)
    long_file: LongFile
    if head.startswith(b"PAR1") and b"\0" in head[:4096]:
        long_file = _LongParquet(path, source)
    elif b"\0" in head or head.startswith(_WIDE_MARKS) or b"\n" not in head:
        return None
    else:
        *lines, _ = head.split(b"\n", min(_SAMPLE_ROWS, limits.CHUNK_ROWS))
        long_file = _LongText(path, source, headings, b"\n".join([*lines, b""]))
        try:
            if long_file.sample().detected["format"] != "text table":
                return None
        except InputError:
            return None
    limits.check_size(source, path.stat().st_size, limits.LONG_FILE_BYTES)
    return long_file


@dataclass(frozen=True)
class _LongParquet:
    path: Path
    source: str

    def sample(self) -> Grid:
        with refusing_damage(self.source):
            return parquet_grid(self._first_rows(), first_line=1)

    def grids(self, rows: int) -> Iterator[tuple[Grid, float]]:
        import pyarrow.parquet as pq

        with refusing_damage(self.source):
            total, line = pq.read_metadata(self.path).num_rows, 1
            for table in self._tables(rows):
                grid = parquet_grid(table, line)
                line += len(table)
                del table
                yield grid, (line - 1) / max(total, line - 1)
                del grid

    def _tables(self, rows: int) -> Iterator[pa.Table]:
        first = self._first_rows()
        # The dictionary of a column that never repeats would grow with its row group.
        varied = {
            name
            for name, column in zip(first.column_names, first.columns, strict=True)
            if pa.types.is_dictionary(column.type) and len(column.unique()) > len(first) / 3
        }
        gathered: list[pa.Table] = []
        size = 0
        for batch in self._batches(min(rows, _BATCH_ROWS), varied):
            if gathered and (
                sum(map(len, gathered), len(batch)) > rows or size > limits.CHUNK_BYTES
            ):
                yield _joined(gathered)
                size = 0
            gathered.append(batch)
            size += written_size(batch)
            limits.check_size(self.source, size, limits.FILE_BYTES, "the text of a chunk of rows")
        if gathered:
            yield _joined(gathered)

    def _first_rows(self) -> pa.Table:
        first = next(self._batches(_SAMPLE_ROWS, set()), None)
        if first is None:
            raise InputError(f"{self.source}: the file holds no row. Export it again.")
        limits.check_size(self.source, written_size(first), limits.FILE_BYTES, "the unpacked file")
        return first

    def _batches(self, rows: int, varied: set[str]) -> Iterator[pa.Table]:
        import pyarrow.parquet as pq

        metadata = pq.read_metadata(self.path)
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        total = sum(group.num_rows for group in groups)
        limits.check_count(self.source, total, limits.LONG_FILE_ROWS, "rows")
        limits.check_count(self.source, metadata.num_columns, limits.COLUMNS, "columns")
        size = sum(group.total_byte_size for group in groups)
        limits.check_size(self.source, size, limits.LONG_FILE_BYTES, "the unpacked file")
        widest = max([1, *(group.total_byte_size // max(group.num_rows, 1) for group in groups)])
        limits.check_size(self.source, widest, limits.LINE_BYTES, "a row")
        leaves = range(metadata.num_columns)
        with pq.ParquetFile(
            self.path,
            read_dictionary=[at for at in leaves if metadata.schema.column(at).path not in varied],
            buffer_size=64_000,
            pre_buffer=False,
            page_checksum_verification=True,
        ) as file:
            rows = max(1, min(rows, limits.LINE_BYTES // widest))
            # A reader of several row groups keeps what it has read of them all.
            for group in range(len(groups)):
                for batch in file.iter_batches(rows, row_groups=[group], use_threads=False):
                    batch.validate(full=True)
                    yield pa.Table.from_batches([batch])


def _joined(tables: list[pa.Table]) -> pa.Table:
    """Empties the list, so that the rows aren't held twice."""
    joined = pa.concat_tables(tables)
    tables.clear()
    return joined


@dataclass(frozen=True)
class _LongText:
    """Each chunk is read under a copy of the lines down to the header."""

    path: Path
    source: str
    headings: Headings
    head: bytes

    def sample(self) -> Grid:
        return read_grids(self.head, self.source, self.headings)[0]

    def grids(self, rows: int) -> Iterator[tuple[Grid, float]]:
        sample, total = self.sample(), self.path.stat().st_size
        encoding, top, rest, before = self.headings.mapping.encoding, b"", b"", 0
        with self.path.open("rb") as file:
            while block := self._next_lines(file, rows):
                try:
                    text = decode(block, self.source, encoding)
                except InputError as error:
                    raise self._moved(error, before + (top + rest).count(b"\n")) from None
                encoding = encoding if text.encoding == "utf-8" else text.encoding
                data, notes = top + rest + text.utf8, text.warnings
                del block, text
                top = top or data[: _body_start(data, sample)]
                grid, rest = self._whole_rows(data, before, more=file.tell() < total)
                before += data.count(b"\n", len(top), len(data) - len(rest))
                del data
                limits.check_count(self.source, before, limits.LONG_FILE_ROWS, "rows")
                grid.detected["encoding"] = encoding or "utf-8"
                grid.warnings += notes
                yield grid, min(1, file.tell() / total)
                del grid

    def _next_lines(self, file: BinaryIO, most: int) -> bytes:
        start, block = file.tell(), file.read(limits.CHUNK_BYTES)
        ends = _line_ends(block)
        if len(ends) >= most:
            return block[: file.seek(start + int(ends[most - 1])) - start]
        last = file.readline(limits.LINE_BYTES + 1)
        limits.check_size(self.source, len(last), limits.LINE_BYTES, "a line")
        return block + last

    def _whole_rows(self, data: bytes, before: int, more: bool) -> tuple[Grid, bytes]:
        """The grid of some lines, and those at their end that may be the start of a quoted cell."""
        try:
            grid, end = read_delimited(File(data, self.source, self.headings)), len(data)
            unclosed = [each.row for each in grid.broken if "quote that" in each.reason]
            if more and unclosed:
                starts = _line_ends(data)[np.array(unclosed) - 2]
                end = int(min(starts[starts >= len(data) - limits.LINE_BYTES], default=end))
                grid = read_delimited(File(data[:end], self.source, self.headings))
        except InputError as error:
            raise self._moved(error, before) from None
        grid.lines += before
        grid.short = [line + before for line in grid.short]
        grid.broken = [replace(each, row=each.row + before) for each in grid.broken]
        return grid, data[end:]

    def _moved(self, error: InputError, lines: int) -> InputError:
        place = rf"^({re.escape(self.source)}, (?:line|row) )(\d+)"
        return InputError(re.sub(place, lambda at: f"{at[1]}{int(at[2]) + lines}", str(error)))


def _line_ends(data: bytes) -> np.ndarray:
    return np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1


def _body_start(data: bytes, sample: Grid) -> int:
    """Where the first line under the header begins."""
    rows = [*sample.lines[:1].tolist(), *(each.row for each in sample.broken[:1])]
    start = 0
    for _ in range(min(rows, default=int(sample.detected["header_row"]) + 1) - 1):
        start = data.find(b"\n", start) + 1
    return start
