"""CSV, TSV and the like.

Arrow splits blocks whose every line is one whole row. Python's csv module takes the others, as
it can say on which line a row began and what is wrong with it.
"""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.csv

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.columns import CODED, TEXT
from relplan.records.fields import Headings
from relplan.records.formats.grid import Grid
from relplan.records.formats.protocol import File, Format
from relplan.records.table import Rejection
from relplan.records.values import SPACES, Point

BLOCK_BYTES = 4_000_000
_THREAD_BYTES = 500_000
_SMALL_BYTES = 8_000
_SAMPLE_ROWS = 4_000
_HEAD_BYTES = 500_000
_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_POINTS = {",": Point.USUAL, ";": Point.DOUBTFUL}
_EXCEL_HINT = re.compile(rb'"?sep=([,;\t|])"?[,;\t ]*\n', re.IGNORECASE)

# Logs put whole stack traces in one cell.
csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))


@dataclass
class _Scanner:
    """Splits rows with Python's csv module. `place` and `line` are those of the next row."""

    data: bytes
    separator: str
    place: int = 0
    line: int = 1

    def rows(self, end: int) -> Iterator[tuple[int, list[str] | str]]:
        """Rows that begin before `end`, with their lines. One with bad quotes comes as its text."""
        stream = io.BytesIO(self.data)
        stream.seek(self.place)
        lines = map(bytes.decode, stream)
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True)
        while self.place < end:
            row: list[str] | str
            before, line = reader.line_num, self.line
            try:
                row = next(reader)
                self.line += reader.line_num - before
            except csv.Error:
                stream.seek(self.place)
                row = self._split_padded(next(lines).removesuffix("\n"))
                self.line += 1
            self.place = stream.tell()
            yield line, row

    def _split_padded(self, text: str) -> list[str] | str:
        """Allow spaces between a closing quote and the separator."""
        tidy = re.sub(f'" +(?=[{self.separator}]|$)', '"', text)
        try:
            return next(
                csv.reader([tidy], delimiter=self.separator, skipinitialspace=True, strict=True)
            )
        except csv.Error:
            return text


@dataclass
class _Body:
    """The rows under the header, gathered block by block."""

    source: str
    header: list[str]
    scanner: _Scanner
    blocks: list[list[list[pa.Array]]] = field(default_factory=list)
    lines: list[np.ndarray] = field(default_factory=list)
    broken: list[Rejection] = field(default_factory=list)
    short: list[int] = field(default_factory=list)
    coded: set[int] = field(default_factory=set)

    def add_regular(self, end: int) -> bool:
        """Take a block if each of its lines is a row, and all have as many cells."""
        scanner = self.scanner
        data, start = scanner.data, scanner.place
        block = memoryview(data)[start:end]
        if len(block) < _SMALL_BYTES or block[-1:] != b"\n":
            return False
        quoted = data.find(b'"', start, end) >= 0
        if quoted and not _well_quoted(block, scanner.separator):
            return False
        first = data[start : data.index(b"\n", start)]
        width = len(self.header) if b'"' in first else first.count(scanner.separator.encode()) + 1
        if not len(self.header) <= width <= limits.COLUMNS:
            return False
        types = {str(place): CODED if place in self.coded else TEXT for place in range(width)}
        try:
            # Arrow's threads share a block out by lines, which is safe where nothing is quoted.
            table = pyarrow.csv.read_csv(
                pa.BufferReader(block),
                pyarrow.csv.ReadOptions(
                    column_names=list(types), block_size=len(block) + 1 if quoted else _THREAD_BYTES
                ),
                pyarrow.csv.ParseOptions(delimiter=scanner.separator),
                pyarrow.csv.ConvertOptions(column_types=types, check_utf8=False),
            )
        except pa.ArrowInvalid:
            return False
        beyond = table.columns[len(self.header) :]
        if len(table) != _count_lines(block) or any(
            each.unique().to_pylist() != [""] for each in beyond
        ):
            return False
        columns = table.columns[: len(self.header)]
        if not self.coded and len(table) >= _SAMPLE_ROWS and end < len(data):
            self.coded = {
                place
                for place, column in enumerate(columns)
                if len(column[:_SAMPLE_ROWS].unique()) <= _SAMPLE_ROWS / 3
            }
        self.blocks.append([column.chunks for column in columns])
        self.lines.append(np.arange(scanner.line, scanner.line + len(table), dtype=np.int32))
        scanner.place, scanner.line = end, scanner.line + len(table)
        return True

    def add_irregular(self, end: int) -> None:
        """Take the rows that begin before `end`, one by one."""
        width, rows, lines = len(self.header), [], []
        for line, row in self.scanner.rows(end):
            if isinstance(row, str):
                self._reject(line, row, "has a quote that isn't closed at the end of its cell")
            elif len(row) > width and "".join(row[width:]).strip(SPACES):
                self._reject(
                    line,
                    self.scanner.separator.join(row),
                    f"has {len(row)} cells under {width} headings: give each column a heading, "
                    "and put a cell that holds the separator in quotes",
                )
            elif "".join(row).strip(SPACES):
                if len(row) < width:
                    self.short.append(line)
                    row += [""] * (width - len(row))
                rows.append(row[:width])
                lines.append(line)
        columns = list(zip(*rows, strict=True)) or [()] * width
        self.blocks.append([[pa.array(cells, TEXT)] for cells in columns])
        self.lines.append(np.array(lines, np.int32))

    def columns(self) -> list[pa.Array]:
        """The coded columns in one piece each, and the others as they lie."""
        columns = []
        for place in range(len(self.header)):
            chunks = [chunk for block in self.blocks for chunk in block.pop(0)]
            if place in self.coded:
                columns.append(pa.concat_arrays([chunk.dictionary_encode() for chunk in chunks]))
            else:
                columns.append(chunks[0] if len(chunks) == 1 else pa.chunked_array(chunks))
        return columns

    def _reject(self, line: int, text: str, reason: str) -> None:
        limits.check_count(self.source, len(self.broken), limits.BAD_ROWS, "bad rows")
        self.broken.append(Rejection(line, "", text, reason, {"": text}))


def read_delimited(file: File) -> Grid:
    """The grid of UTF-8 text whose separator and header are yet to be found."""
    data, source, headings = file.data, file.source, file.headings
    line_count = _count_lines(data)
    limits.check_shape(source, line_count - 1, 1)
    scanner, (*titles, (header_line, full_header)) = _find_header(data, source, headings)
    header = [cell.strip(SPACES) for cell in full_header]
    while header and not header[-1]:
        header.pop()
    limits.check_shape(source, line_count, len(header))
    body = _Body(source, header, scanner)
    ended = data.rfind(b"\n") + 1
    while scanner.place < len(data) or not body.blocks:
        # A short first block shows which columns are worth coding in the others.
        size = BLOCK_BYTES if body.blocks else min(BLOCK_BYTES, _THREAD_BYTES)
        end = data.find(b"\n", scanner.place + size) + 1 or ended
        end = end if end > scanner.place else len(data)
        limits.check_size(source, end - scanner.place - size, limits.LINE_BYTES, "a line")
        if not body.add_regular(end):
            body.add_irregular(end)

    lines = np.concatenate(body.lines, dtype=np.int64)
    last_line = line_count + 1
    cut_quote = bool(body.broken) and body.broken[-1].row == last_line
    if (cut_quote and "quote that" in body.broken[-1].reason) or body.short == [last_line]:
        raise cut_short(source, last_line)
    return Grid(
        header,
        body.columns(),
        lines,
        {
            "format": "text table",
            "separator": _SEPARATORS[scanner.separator],
            "header_row": str(header_line),
        },
        _POINTS.get(scanner.separator, Point.LIKELY),
        broken=body.broken,
        titles=titles,
        short=body.short,
        open_ended=last_line in lines[-1:],
    )


def cut_short(source: str, line: int) -> InputError:
    """The refusal of a file that ends in the middle of a row."""
    return InputError(
        f"{source}, row {line}: the file is truncated, as it ends in the middle of this row. "
        "Export or copy it again. If the row is whole, end it with a line break."
    )


def _find_header(
    data: bytes, source: str, headings: Headings
) -> tuple[_Scanner, list[tuple[int, list[str]]]]:
    """A scanner that stands just under the header, and the rows down to the header."""
    hint = _EXCEL_HINT.match(data)
    start, line = (hint.end(), 2) if hint else (0, 1)
    head = data[: data.rfind(b"\n", 0, _HEAD_BYTES) + 1] if len(data) > _HEAD_BYTES else data
    present = [each for each in _SEPARATORS if each.encode() in head]
    found = []
    for separator in [hint[1].decode()] if hint else present or [","]:
        rows = _Scanner(head, separator, start, line).rows(len(head))
        place, likeness = headings.find(
            [] if isinstance(row, str) else row
            for _, row in itertools.islice(rows, limits.TITLE_ROWS + 1)
        )
        found.append((likeness, -place, separator))
        if likeness[0] == 2:
            break
    likeness, place, separator = max(found, key=lambda each: each[:2])
    if not likeness[0]:
        for _, _, each in found:
            rows = _Scanner(head, each, start, line).rows(len(head))
            split = ((line, row) for line, row in rows if isinstance(row, list))
            headings.check_title_rows(split, source)
    if not likeness[2]:
        raise InputError(
            f"{source}: there is no header in its first {limits.TITLE_ROWS} rows. "
            "Begin the table with a row of headings, such as test,outcome."
        )
    scanner = _Scanner(data, separator, start, line)
    top = itertools.islice(scanner.rows(len(data)), 1 - place)
    return scanner, [(line, [row] if isinstance(row, str) else row) for line, row in top]


def _count_lines(data: bytes | memoryview) -> int:
    codes = np.frombuffer(data, np.uint8)
    starts = range(0, len(codes), _THREAD_BYTES)
    return sum(
        int(np.count_nonzero(codes[start : start + _THREAD_BYTES] == ord("\n"))) for start in starts
    )


def _well_quoted(block: memoryview, separator: str) -> bool:
    """Whether every quote opens or closes a whole cell, or is doubled within one."""
    codes = np.frombuffer(b"\n" + block, np.uint8)
    quotes = np.flatnonzero(codes == ord('"'))
    edges = np.frombuffer(f'\n"{separator}'.encode(), np.uint8)
    return (
        len(quotes) % 2 == 0
        and bool(np.isin(codes[quotes[0::2] - 1], edges).all())
        and bool(np.isin(codes[quotes[1::2] + 1], edges).all())
    )


FORMAT = Format((".csv", ".tsv", ".txt"), detect=lambda file: True, read=read_delimited)
