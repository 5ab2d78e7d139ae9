"""XML, parsed as a stream of elements. Entities are refused, never expanded."""

import re
from collections.abc import Callable
from xml.parsers import expat

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.formats.protocol import File

_XML = re.compile(rb"\s*<([?!]|[\w:]*testsuite|[\w:.-]+(\s+[\w:]+=|>\s*<|\s*/>))")


def is_xml(file: File) -> bool:
    """Whether text begins as XML does."""
    return bool(_XML.match(file.data))


def parse_xml(
    data: bytes,
    source: str,
    on_start: Callable[[str, dict[str, str], int], None],
    on_end: Callable[[str], None] | None = None,
) -> None:
    """Report each element of UTF-8 XML: its name without a prefix, its attributes and its line."""
    parser = expat.ParserCreate("utf-8")
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > limits.NESTING:
            raise limits.too_deep(source)
        on_start(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        if on_end:
            on_end(tag.rpartition(":")[2])

    def refuse_declaration(name: str, *_: object) -> None:
        raise InputError(
            f"{source}, line {parser.CurrentLineNumber}: it declares or uses the entity or default "
            f"{name!r}, and those are never expanded. Remove the DOCTYPE and write the text out."
        )

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_declaration
    parser.AttlistDeclHandler = refuse_declaration
    parser.Parse(data, True)
