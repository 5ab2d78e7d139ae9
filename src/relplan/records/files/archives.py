"""The files in a zip archive, unpacked in memory. Their paths are only ever names."""

import io
import re
import stat
import zipfile
import zlib
from collections.abc import Iterator

from relplan.clutter import is_clutter
from relplan.errors import InputError
from relplan.natural_order import natural_key
from relplan.records import limits
from relplan.records.files.source import damaged, gunzip

ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
"""What Python's zip reader raises on a damaged archive."""

_OFFICE_PARTS = ("[Content_Types].xml", "xl/workbook.xml", "META-INF/manifest.xml", "mimetype")


def is_zip(data: bytes) -> bool:
    """Whether bytes begin as a zip file does, as Office files do too."""
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def zip_names(data: bytes, source: str) -> list[str]:
    """The names in a zip file."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return archive.namelist()
    except ZIP_ERRORS as error:
        raise damaged(source, "zip or xlsx", error) from None


def is_archive(data: bytes, source: str) -> bool:
    """Whether bytes are a zip archive of files, and no Office document."""
    return is_zip(data) and set(zip_names(data, source)).isdisjoint(_OFFICE_PARTS)


def archive_files(data: bytes, source: str) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content, in the natural order of the names."""
    try:
        yield from _unpack(data, source)
    except InputError:
        raise
    except ZIP_ERRORS as error:
        raise damaged(source, "zip", error) from None


def _unpack(data: bytes, source: str) -> Iterator[tuple[str, bytes]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        limits.check_count(source, len(members), limits.ARCHIVE_FILES, "files")
        size = sum(member.file_size for member in members)
        limits.check_size(source, size, limits.FILE_BYTES, "the unpacked archive")
        for member in sorted(members, key=lambda each: (natural_key(each.filename), each.filename)):
            name = re.sub(r"[\0-\x1f]", "?", member.filename.replace("\\", "/"))
            if (name.endswith("/") and not member.file_size) or is_clutter(name):
                continue
            if fault := _fault(member):
                raise InputError(
                    f"{source}: {name!r} in it {fault}. Unpack the archive, and deliver its files."
                )
            # No more is read than the archive states, and the checksum proves that.
            with archive.open(member) as file:
                content = file.read(member.file_size + 1)
            if content.startswith(b"\x1f\x8b"):
                content = gunzip(content, f"{source}/{name}")
                size += len(content)
            elif is_zip(content):
                with zipfile.ZipFile(io.BytesIO(content)) as inner:
                    size += sum(each.file_size for each in inner.infolist())
            limits.check_size(source, size, limits.FILE_BYTES, "the unpacked archive")
            yield name, content


def _fault(member: zipfile.ZipInfo) -> str:
    if member.flag_bits & 1:
        return "has a password"
    if stat.S_ISLNK(member.external_attr >> 16):
        return "is a link, which is never followed"
    # Python unpacks the other methods with no bound on their size.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return "is packed by another method than the usual one, deflate"
    return ""
