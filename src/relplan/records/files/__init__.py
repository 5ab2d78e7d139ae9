"""Opens a file: its bytes, its text in any encoding, or its YAML document, within the limits."""

from typing import TYPE_CHECKING

from relplan.lazy_imports import lazy_interface

if TYPE_CHECKING:
    from relplan.records.files.archives import (
        ZIP_ERRORS,
        archive_files,
        is_archive,
        is_zip,
        zip_names,
    )
    from relplan.records.files.documents import read_yaml, validate_document
    from relplan.records.files.source import damaged, gunzip, read_bytes
    from relplan.records.files.text import decode, is_encoding
else:
    __getattr__, __dir__ = lazy_interface(__name__)
