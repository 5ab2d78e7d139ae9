"""A file's bytes, read and unpacked within the limits."""

import gzip
import io
import zlib
from pathlib import Path

from relplan.errors import InputError
from relplan.records import limits


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    """The content of a file, or an error that says why it can't be had."""
    try:
        limits.check_size(str(path), path.stat().st_size, limit)
        with path.open("rb") as file:
            # A pipe or a device reports no size.
            data = file.read() if path.is_file() else file.read(limit + 1)
    except OSError as error:
        raise InputError(
            f"{path}: can't read it ({error.strerror}). Give the path of a readable file."
        ) from None
    limits.check_size(str(path), len(data), limit)
    return data


def gunzip(data: bytes, source: str) -> bytes:
    """Unpack gzip. A first pass only measures, so an oversized file never fills the memory."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            while file.read(limits.MEGABYTE):
                limits.check_size(source, file.tell(), limits.FILE_BYTES, "the unpacked file")
            file.seek(0)
            return file.read()
    except (OSError, EOFError, zlib.error) as error:
        raise damaged(source, "gzip", error) from None


def damaged(source: str, format_name: str, cause: object) -> InputError:
    """The refusal of a file that its format's parser gave up on."""
    return InputError(
        f"{source}: the {format_name} file is truncated or damaged ({str(cause).strip()[:200]}). "
        "Export or copy it again."
    )
