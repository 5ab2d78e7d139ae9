"""XML, parsed as a stream of elements. Entities are refused, never expanded."""

import re
from collections.abc import Callable, Collection
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.files import damaged
from relplan.records.formats.protocol import File

_XML = re.compile(rb"\s*<([?!]|[\w:]*testsuite|[\w:.-]+(\s+[\w:]+=|>\s*<|\s*/>))")
_ROOT = re.compile(
    rb"(?:\s|<\?.*?\?>|<!--.*?-->|<![A-Za-z][^>]*>)*+<(?:[\w.-]+:)?([\w.-]+)", re.DOTALL
)
_DECLARATION = re.compile(rb"(?:\xef\xbb\xbf)?<\?xml\s[^<>\n]*\?>")
_CONTROL_CODES = bytes(range(9)) + b"\x0b\x0c" + bytes(range(14, 32))
_LINE = " line"  # No attribute in a file can have this name.


def is_xml(file: File) -> bool:
    """Whether text begins as XML does."""
    return bool(_XML.match(file.data))


def root_name(data: bytes) -> str:
    """The name of the first element, without a prefix."""
    found = _ROOT.match(data)
    return found[1].decode() if found else ""


def without_control_codes(data: bytes) -> bytes:
    """XML allows none, but stations copy them into their reports from instruments' replies."""
    return data.translate(None, _CONTROL_CODES)


def parse_xml(
    data: bytes,
    source: str,
    on_start: Callable[[str, dict[str, str], int], None],
    on_end: Callable[[str], None] | None = None,
    on_text: Callable[[str], None] | None = None,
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
    parser.CharacterDataHandler, parser.buffer_text = on_text, True
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_declaration
    parser.AttlistDeclHandler = refuse_declaration
    parser.Parse(data, True)


def parse_trees(
    data: bytes, source: str, names: Collection[str], on_tree: Callable[[Element], None]
) -> None:
    """Report each outermost element that has one of these names, with all that is in it.

    Only one is in memory at a time. The file may be several documents, joined end to end.
    """
    limits.check_size(source, len(data), limits.DOCUMENT_BYTES)
    builder, depth, size = TreeBuilder(), 0, 0

    def start(tag: str, attributes: dict[str, str], line: int) -> None:
        nonlocal builder, depth, size
        if not depth and tag in names:
            builder, size = TreeBuilder(), 0
        if depth or tag in names:
            depth, size = depth + 1, size + 1
            limits.check_count(source, size, limits.REPORT_ELEMENTS, "elements in one report")
            attributes[_LINE] = str(line)
            builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        if depth:
            depth -= 1
            element = builder.end(tag)
            if not depth:
                on_tree(element)

    def text(content: str) -> None:
        if depth and not content.isspace():
            builder.data(content)

    data = _DECLARATION.sub(b"", without_control_codes(data))
    root = _ROOT.match(data)
    if root and b"<!DOCTYPE" not in root[0]:
        data = b"<documents>%b</documents>" % data
    try:
        parse_xml(data, source, start, end, text)
    except expat.ExpatError as error:
        raise damaged(
            source, "XML", f"line {error.lineno} is cut short or not well formed"
        ) from None


def line_of(element: Element) -> int:
    """The line on which an element from `parse_trees` begins."""
    return int(element.attrib[_LINE])
