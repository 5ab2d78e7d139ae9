"""How large a file may be. docs/files.md states the same figures.

They keep an ingest of any one file under 2 GB of memory, which `benchmarks.ingest` measures.
"""

from relplan.errors import InputError

MEGABYTE = 1_000_000

FILE_BYTES = 200 * MEGABYTE
DOCUMENT_BYTES = 100 * MEGABYTE
YAML_BYTES = 1 * MEGABYTE
LINE_BYTES = 16 * MEGABYTE
ROWS = 3_000_000
BAD_ROWS = 200_000
BAD_ROW_CELLS = 4_000_000
TEST_CASES = 500_000
STDF_RECORDS = 7_000_000
QUERY_ROWS = 1_000_000
REPORT_ELEMENTS = 2_000_000
JSON_VALUES = 5_000_000
COLUMNS = 2_000
CELLS = 30_000_000
SHEET_CELLS = 8_000_000
NESTING = 100
YAML_VALUES = 200_000
TITLE_ROWS = 100
ARCHIVE_FILES = 20_000
NAME_LENGTH = 2_000
LONG_FILE_BYTES = 20_000 * MEGABYTE
LONG_FILE_ROWS = 100_000_000
CHUNK_ROWS = 1_000_000
CHUNK_CELLS = 10_000_000
CHUNK_BYTES = 80 * MEGABYTE


class TooLargeError(InputError):
    """A file passes a limit. A long table of results may still be read in chunks."""


def check_size(source: str, size: int, limit: int, what: str = "the file") -> None:
    """Refuse a file whose bytes, packed or unpacked, pass a limit."""
    if size > limit:
        raise TooLargeError(
            f"{source}: {what} is larger than the limit of {limit // MEGABYTE} MB. "
            "Split it into smaller files."
        )


def check_count(source: str, count: int, limit: int, what: str) -> None:
    """Refuse a file with too many of something."""
    if count > limit:
        raise TooLargeError(
            f"{source}: it has more than the limit of {limit:,} {what}. "
            "Split it into smaller files, or delete what doesn't belong in it."
        )


def check_shape(source: str, rows: int, columns: int, cells: int = CELLS) -> None:
    """Refuse a table with too many rows, columns or cells."""
    check_count(source, rows, ROWS, "rows")
    check_count(source, columns, COLUMNS, "columns")
    check_count(source, rows * columns, cells, "cells")


def too_deep(source: str) -> InputError:
    """The refusal of XML, JSON or YAML that nests without end."""
    return InputError(
        f"{source}: it is nested deeper than the limit of {NESTING} levels. Flatten it."
    )
