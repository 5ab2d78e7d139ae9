"""What a file format must offer, and the file that it is asked about."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from relplan.records.fields import Headings
from relplan.records.formats.grid import Grid

Parsed = TypeVar("Parsed")


@dataclass(frozen=True)
class File:
    """A delivered file, unpacked. A text format gets it as UTF-8, with plain newlines.

    Attributes:
        source: Its name in messages.
        headings: The headings to look for, and the site's mapping.
    """

    data: bytes
    source: str
    headings: Headings
    _parsed: dict[object, Any] = field(default_factory=dict)

    def parsed(self, parser: Callable[["File"], Parsed]) -> Parsed:
        """What a parser makes of it. That is kept, so detecting and reading parse it only once."""
        if parser not in self._parsed:
            self._parsed[parser] = parser(self)
        return self._parsed[parser]


@dataclass(frozen=True)
class Format:
    """One file format.

    Attributes:
        suffixes: The ends of names by which a table is found in a folder. They never decide how a
            file is read, as names often mislead.
        detect: Whether a file is of this format, going by its content.
        read: Its cells, or those of each of its sheets. Raises `InputError` to refuse it whole.
        binary: It is not text. Such a file is taken to grow tenfold when it is read.
        one_run: A file is a station's report of one run, and not an export from a longer log.
    """

    suffixes: tuple[str, ...]
    detect: Callable[[File], bool]
    read: Callable[[File], Grid | list[Grid]]
    binary: bool = False
    one_run: bool = False
