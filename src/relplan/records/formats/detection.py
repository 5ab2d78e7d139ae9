"""The list of file formats, and which of them a file has."""

import re

from relplan.errors import InputError
from relplan.records.fields import RECORD_KINDS, Headings
from relplan.records.files import decode, gunzip
from relplan.records.formats.grid import Grid
from relplan.records.formats.plugins import installed_plugins, read_by_plugin
from relplan.records.formats.protocol import File, Format
from relplan.records.formats.unread import refuse_unread_binary, refuse_unread_text
from relplan.registry import Registry
from relplan.wording import list_some

_READERS = "relplan.records.formats.readers"

FORMATS: Registry[Format] = Registry(
    "format",
    {
        "CSV": f"{_READERS}.delimited:FORMAT",
        "xlsx": f"{_READERS}.workbook:FORMAT",
        "xls": f"{_READERS}.old_workbook:FORMAT",
        "ods": f"{_READERS}.open_workbook:FORMAT",
        "Parquet": f"{_READERS}.parquet:FORMAT",
        "JSON Lines": f"{_READERS}.json_rows:FORMAT",
        "JUnit XML": f"{_READERS}.junit:FORMAT",
        "OpenHTF JSON": f"{_READERS}.openhtf:FORMAT",
        "TestStand": f"{_READERS}.teststand.reader:FORMAT",
        "STDF": f"{_READERS}.stdf.reader:FORMAT",
    },
)
"""From the most general on. They are tried from the end, the binary ones before the others."""


def read_grids(data: bytes, source: str, headings: Headings) -> list[Grid]:
    """The cells of a file in any listed format: one grid, or one for each sheet."""
    if not data.startswith(b"\x1f\x8b"):
        return _read_unpacked(data, source, headings)
    grids = _read_unpacked(gunzip(data, source), source, headings)
    for grid in grids:
        grid.detected["compression"] = "gzip"
    return grids


def table_suffixes() -> list[str]:
    """The ends that the name of a table's file may have."""
    suffixes = [suffix for each in FORMATS.values() for suffix in each.suffixes]
    suffixes += [suffix for plugin in installed_plugins() for suffix in plugin.suffixes]
    return [".zip", *(suffix + packing for suffix in suffixes for packing in ("", ".gz"))]


def reader_names() -> list[str]:
    """Every reader that works now, with the version of each from another package."""
    return [*FORMATS.names, *(str(each) for each in installed_plugins() if not each.fault)]


def packed_suffixes() -> tuple[str, ...]:
    """The ends of the names of files that grow when they are read."""
    return (
        ".gz",
        ".zip",
        *(suffix for each in FORMATS.values() if each.binary for suffix in each.suffixes),
    )


def _read_unpacked(data: bytes, source: str, headings: Headings) -> list[Grid]:
    """Other packages' readers come first, but never see a catalogue, which the stages read."""
    faults: list[str] = []
    is_record = not set(RECORD_KINDS).isdisjoint(headings.kinds)
    try:
        grid = read_by_plugin(data, source, faults) if is_record else None
        grids = [grid] if grid else _read_listed(data, source, headings)
    except InputError as error:
        raise type(error)("\n".join([str(error), *faults])) from None
    grids[0].file_warnings += faults
    return grids


def _read_listed(data: bytes, source: str, headings: Headings) -> list[Grid]:
    if grids := _read_detected(File(data, source, headings), binary=True):
        return grids
    refuse_unread_binary(data, source)
    known = list_some(FORMATS.names, most=len(FORMATS.names), last="or")
    text = decode(data, source, headings.mapping.encoding, export_as=known)
    if not re.search(rb"\S", text.utf8):
        raise InputError(f"{source}: the file is empty. Export or copy it again.")
    file = File(text.utf8, source, headings)
    refuse_unread_text(file)
    grids = _read_detected(file, binary=False)
    for grid in grids:
        grid.detected["encoding"] = text.encoding
        grid.warnings += text.warnings
    return grids


def _read_detected(file: File, binary: bool) -> list[Grid]:
    for each in reversed(FORMATS.values()):
        if each.binary == binary and each.detect(file):
            read = each.read(file)
            grids = read if isinstance(read, list) else [read]
            for grid in grids:
                grid.one_run = each.one_run
            return grids
    return []
