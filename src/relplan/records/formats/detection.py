"""Which reader a file needs. Its content decides, as names often mislead."""

import re

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.formats.delimited import read_delimited
from relplan.records.formats.grid import Grid
from relplan.records.formats.json_text import read_json
from relplan.records.formats.junit import read_junit
from relplan.records.headings import Headings
from relplan.records.source import gunzip
from relplan.records.text import decode

_XML = re.compile(rb"\s*<([?!]|[\w:]*testsuite|[\w:.-]+(\s+[\w:]+=|>\s*<|\s*/>))")
_JSON = re.compile(rb'\s*(\{\s*(["}]|$)|\[\s*([\[{\]]|$))')
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old (xls) or password-protected Office file",
    b"%PDF-": "a PDF",
    b"\x1f\x8b": "packed twice",
    b"7z\xbc\xaf": "a 7z archive",
    b"\xfd7zXZ": "an xz archive",
}


def read_grid(data: bytes, source: str, headings: Headings) -> Grid:
    """The cells of a file in any supported format."""
    limits.check_size(source, len(data), limits.FILE_BYTES)
    if not data.startswith(b"\x1f\x8b"):
        return _read_unpacked(data, source, headings)
    grid = _read_unpacked(gunzip(data, source), source, headings)
    grid.detected["compression"] = "gzip"
    return grid


def _read_unpacked(data: bytes, source: str, headings: Headings) -> Grid:
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        from relplan.records.formats.workbook import read_workbook

        return read_workbook(data, source, headings)
    if data.startswith(b"PAR1") and (b"\0" in data[:4096] or source.endswith(".parquet")):
        from relplan.records.formats.parquet import read_parquet

        return read_parquet(data, source)
    for signature, what in _UNREAD.items():
        if data.startswith(signature):
            raise InputError(
                f"{source}: it is {what}. Save it as CSV, or as xlsx with no password."
            )

    text = decode(data, source, headings.mapping.encoding)
    if not re.search(rb"\S", text.utf8):
        raise InputError(f"{source}: the file is empty. Export or copy it again.")
    if _XML.match(text.utf8):
        grid = read_junit(text.utf8, source, headings.mapping)
    elif _JSON.match(text.utf8):
        grid = read_json(text.utf8, source, headings.mapping)
    else:
        grid = read_delimited(text.utf8, source, headings)
    grid.detected["encoding"] = text.encoding
    grid.notices += text.notices
    return grid
