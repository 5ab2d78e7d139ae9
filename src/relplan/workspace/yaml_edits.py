"""Edits to a user's YAML file that leave its other text, and all its comments, as they are.

Loading a file and writing it out again would move comments and lose some. So each edit here
replaces a span of the text, and is then checked by reading the result.
"""

import json
import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from io import StringIO
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode
from ruamel.yaml.representer import RoundTripRepresenter

Place = tuple[Any, ...]
"""The keys, and the positions in lists, that lead to a value."""


@dataclass(frozen=True)
class Edit:
    """Give a key a value, add an item before a position in a list, or remove either."""

    place: Place
    value: Any = None
    remove: bool = False
    comment: str = ""
    """Goes beside a new key, where that has a line of its own."""


class EditError(Exception):
    """The text is written in a way, such as with anchors, that an edit would change too much."""

    def __init__(self, edit: Edit) -> None:
        super().__init__(edit.place)
        self.edit = edit


def load_yaml(text: str) -> Any:
    """The values of a text, as DVC reads them."""
    with warnings.catch_warnings(action="ignore"):
        return YAML(typ="safe").load(text)


def edit_yaml(text: str, edits: list[Edit]) -> str:
    """The text after the edits, one after another."""
    if not edits:
        return text
    mark, line_end = "\ufeff" * text.startswith("\ufeff"), "\r\n" if "\r\n" in text else "\n"
    text = text.removeprefix(mark).replace("\r\n", "\n").removesuffix("\n") + "\n"
    for edit in edits:
        text = _checked(text, edit)
    return mark + text.replace("\n", line_end)


def quote_scalars(text: str, pattern: re.Pattern[str]) -> str:
    """Put in quotes each plain key or value that matches."""
    root = YAML(typ="safe", pure=True).compose(text)
    plain = (node for node in _scalars(root) if not node.style and pattern.fullmatch(node.value))
    for end, value in sorted({(node.end_mark.index, node.value) for node in plain}, reverse=True):
        text = text[: end - len(value)] + _inline(value) + text[end:]
    return text


def _checked(text: str, edit: Edit) -> str:
    # Copied through JSON, so that no two places share a value as an alias makes them do.
    def plain(source: str) -> Any:
        return json.loads(json.dumps(load_yaml(source), default=str))

    with suppress(YAMLError, LookupError, ValueError):
        wanted = parent = plain(text)
        *path, last = edit.place
        for step in path:
            parent = parent[step]
        if edit.remove:
            del parent[last]
        elif isinstance(parent, list):
            parent.insert(last, json.loads(json.dumps(edit.value)))
        else:
            parent[last] = json.loads(json.dumps(edit.value))
        edited = _edited(text, edit)
        if plain(edited) == wanted:
            return edited
    raise EditError(edit)


def _edited(text: str, edit: Edit) -> str:
    with warnings.catch_warnings(action="ignore"):
        parent = YAML(typ="safe", pure=True).compose(text)
    *path, last = edit.place
    for step in path:
        parent = _entries(parent)[step][-1]
    entries, keyed = _entries(parent), isinstance(parent, MappingNode)
    content = {last: edit.value} if keyed else [edit.value]
    if edit.remove or (keyed and last in entries):
        first, value = entries[last][0], entries[last][-1]
        if not edit.remove and isinstance(value, ScalarNode) and value.value and not value.style:
            return text[: value.start_mark.index] + _inline(edit.value) + text[_end(value) :]
        return _replace(text, parent, first, value, None if edit.remove else content)
    if not entries and keyed and path and isinstance(path[-1], str):
        return _edited(text, Edit(tuple(path), content))
    if parent.flow_style:
        item = _inline(content)[1:-1]
        if not keyed and last in entries:
            at, item = entries[last][0].start_mark.index, f"{item}, "
        elif entries:
            at, item = _end(*list(entries.values())[-1]), f", {item}"
        else:
            at = parent.end_mark.index - 1
        return text[:at] + item + text[at:]
    before = list(entries.values())[: None if keyed else last]
    start = _line_start(text, parent, next(iter(entries.values()))[0])
    at = _line_end(text, _end(*before[-1])) if before else start
    added = _block(content, _indent(text, start))
    if edit.comment:
        added = added.replace("\n", f"  # {edit.comment}\n", 1)
    return text[:at] + added + text[at:]


def _replace(text: str, parent: Any, first: Node, value: Node, content: Any) -> str:
    """Put the content, or nothing, in place of one entry. The entry's comments stay."""
    start, end = first.start_mark.index, _end(first, value)
    if parent.flow_style:
        kept = "".join(f" {comment}\n" for comment in _comments(text, start, end, first, value))
        if content is not None:
            return text[:start] + _inline(content)[1:-1] + kept + text[end:]
        return text[:start] + kept + re.sub(r"\A\s*, *", "", text[end:])
    start, end = _line_start(text, parent, first), _line_end(text, end)
    indent = _indent(text, start)
    kept = "".join(f"{indent}{comment}\n" for comment in _comments(text, start, end, first, value))
    if content is None and len(parent.value) == 1:
        content = {} if isinstance(parent, MappingNode) else []
        indent += "  "
    return text[:start] + kept + ("" if content is None else _block(content, indent)) + text[end:]


def _entries(node: Node) -> dict[Any, tuple[Node, ...]]:
    if isinstance(node, MappingNode):
        return {key.value: (key, value) for key, value in node.value}
    return {at: (item,) for at, item in enumerate(node.value)}


def _scalars(*nodes: Node) -> Iterator[ScalarNode]:
    for node in nodes:
        if isinstance(node, ScalarNode):
            yield node
        else:
            yield from _scalars(*(part for entry in _entries(node).values() for part in entry))


def _end(*nodes: Any) -> int:
    """Where the nodes' own text ends. A block's mark lies after the comments that follow it."""
    ends = [0]
    for node in nodes:
        if not isinstance(node, ScalarNode) and not node.flow_style:
            ends += [_end(*entry) for entry in _entries(node).values()]
        elif node.value != "" or node.style:
            ends.append(node.end_mark.index)
    return max(ends)


def _comments(text: str, start: int, end: int, *nodes: Node) -> list[str]:
    letters = list(text)
    for scalar in _scalars(*nodes):
        first, last = scalar.start_mark.index, scalar.end_mark.index
        if scalar.style in ("|", ">"):  # A comment can follow the sign that opens it.
            first = text.index("\n", first)
        letters[first:last] = ["\n" if letter == "\n" else " " for letter in letters[first:last]]
    return re.findall(r"#.*", "".join(letters[start:end]))


def _line_start(text: str, parent: Node, first: Node) -> int:
    at = first.start_mark.index
    if not isinstance(parent, MappingNode):
        at = text.rindex("-", 0, at)
    return text.rfind("\n", 0, at) + 1


def _line_end(text: str, at: int) -> int:
    return text.index("\n", len(text[:at].rstrip())) + 1


def _indent(text: str, line_start: int) -> str:
    return " " * (len(text[line_start:]) - len(text[line_start:].lstrip(" ")))


def _inline(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


class _WithNull(RoundTripRepresenter):
    """Writes `null`, where the library would leave a blank."""


_WithNull.add_representer(
    type(None), lambda self, _: self.represent_scalar("tag:yaml.org,2002:null", "null")
)


def _block(content: Any, indent: str) -> str:
    yaml, written = YAML(), StringIO()
    yaml.width = 4096
    yaml.Representer = _WithNull
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.dump(content, written)
    return textwrap.indent(textwrap.dedent(written.getvalue()), indent)
