"""A hash of a file's content that survives packing, a byte-order mark and other line ends."""

import codecs
import hashlib
from contextlib import suppress

from relplan.errors import InputError
from relplan.records.ledger.inbox import Arrival
from relplan.records.source import gunzip


def content_sha256(arrival: Arrival) -> str:
    """Part of the ledger's format, so it follows docs/ledger.md and not the readers' rules."""
    data = arrival.data
    if not isinstance(data, bytes):
        return arrival.sha256
    with suppress(InputError, UnicodeError):
        if data.startswith(b"\x1f\x8b"):
            data = gunzip(data, arrival.name)
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            data = data.decode("utf-16").encode()
    if b"\0" not in data:
        data = data.removeprefix(codecs.BOM_UTF8)
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if data.endswith(b"\n\n") or not data.endswith(b"\n"):
            data = data.rstrip(b"\n") + b"\n"
    return arrival.sha256 if data is arrival.data else hashlib.sha256(data).hexdigest()
