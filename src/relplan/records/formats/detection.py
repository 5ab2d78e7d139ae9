"""The list of file formats, and which of them a file has."""

import re

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.fields import Headings
from relplan.records.files import decode, gunzip
from relplan.records.formats.grid import Grid
from relplan.records.formats.protocol import File, Format
from relplan.registry import Registry
from relplan.wording import list_some

_READERS = "relplan.records.formats.readers"

FORMATS: Registry[Format] = Registry(
    "format",
    {
        "CSV": f"{_READERS}.delimited:FORMAT",
        "xlsx": f"{_READERS}.workbook:FORMAT",
        "Parquet": f"{_READERS}.parquet:FORMAT",
        "JSON Lines": f"{_READERS}.json_rows:FORMAT",
        "JUnit XML": f"{_READERS}.junit:FORMAT",
        "OpenHTF JSON": f"{_READERS}.openhtf:FORMAT",
        "TestStand": f"{_READERS}.teststand.reader:FORMAT",
        "STDF": f"{_READERS}.stdf.reader:FORMAT",
    },
)
"""From the most general on. They are tried from the end, the binary ones before the others."""

_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old (xls) or password-protected Office file",
    b"%PDF-": "a PDF",
    b"\x1f\x8b": "packed twice",
    b"7z\xbc\xaf": "a 7z archive",
    b"\xfd7zXZ": "an xz archive",
}


def read_grid(data: bytes, source: str, headings: Headings) -> Grid:
    """The cells of a file in any listed format."""
    limits.check_size(source, len(data), limits.FILE_BYTES)
    if not data.startswith(b"\x1f\x8b"):
        return _read_unpacked(data, source, headings)
    grid = _read_unpacked(gunzip(data, source), source, headings)
    grid.detected["compression"] = "gzip"
    return grid


def table_suffixes() -> list[str]:
    """The ends that the name of a table's file may have."""
    return [
        suffix + packing
        for each in FORMATS.values()
        for suffix in each.suffixes
        for packing in ("", ".gz")
    ]


def packed_suffixes() -> tuple[str, ...]:
    """The ends of the names of files that grow when they are read."""
    return (
        ".gz",
        *(suffix for each in FORMATS.values() if each.binary for suffix in each.suffixes),
    )


def _read_unpacked(data: bytes, source: str, headings: Headings) -> Grid:
    if grid := _read_detected(File(data, source, headings), binary=True):
        return grid
    for signature, what in _UNREAD.items():
        if data.startswith(signature):
            raise InputError(
                f"{source}: it is {what}. Save it as CSV, or as xlsx with no password."
            )
    known = list_some(FORMATS.names, most=len(FORMATS.names), last="or")
    text = decode(data, source, headings.mapping.encoding, export_as=known)
    if not re.search(rb"\S", text.utf8):
        raise InputError(f"{source}: the file is empty. Export or copy it again.")
    grid = _read_detected(File(text.utf8, source, headings), binary=False)
    assert grid is not None, "The first format on the list takes any text."
    grid.detected["encoding"] = text.encoding
    grid.warnings += text.warnings
    return grid


def _read_detected(file: File, binary: bool) -> Grid | None:
    for each in reversed(FORMATS.values()):
        if each.binary == binary and each.detect(file):
            grid = each.read(file)
            grid.one_run = each.one_run
            return grid
    return None
