"""JSON and JSON Lines, parsed within the limits into the objects that they hold."""

import io
import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.files import damaged
from relplan.records.formats.grid import Number
from relplan.records.formats.protocol import File
from relplan.records.table import Rejection

_JSON = re.compile(rb'\s*(\{\s*(["}]|$)|\[\s*([\[{\]]|$))')
_STRING = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise ValueError("an object has the same key twice")
    return found


_DECODER = json.JSONDecoder(
    parse_float=Number,
    parse_int=Number,
    parse_constant=lambda name: None if name == "NaN" else name,
    object_pairs_hook=_unique,
    strict=False,
)


class JsonObjects(NamedTuple):
    """A file's values, each with its line or its place in an array.

    `rest` can be gone through once. Doing so adds the lines that are no JSON to `broken`.
    """

    format_name: str
    first: tuple[int, Any]
    rest: Iterator[tuple[int, Any]]
    broken: list[Rejection]


def is_json(file: File) -> bool:
    """Whether text begins as a JSON object or array does."""
    return bool(_JSON.match(file.data))


def parse_json(file: File) -> JsonObjects:
    """The values of a JSON array or of JSON Lines, or the one value of any other document."""
    data, source = file.data, file.source
    broken: list[Rejection] = []
    objects: Iterator[tuple[int, Any]]
    if _is_lines(data):
        limits.check_shape(source, data.count(b"\n"), 1)
        name, objects = "JSON Lines", _read_lines(data, source, broken)
    else:
        limits.check_size(source, len(data), limits.DOCUMENT_BYTES)
        try:
            document = _parse(data, source)
        except InputError:
            raise
        except ValueError as error:
            raise damaged(source, "JSON", error) from None
        name, objects = "JSON", enumerate(document if isinstance(document, list) else [document], 1)
    first = next(objects, None)
    if first is None:
        raise InputError(f"{source}: it holds no JSON object. Write one object for each row.")
    return JsonObjects(name, first, objects, broken)


def _parse(data: bytes, source: str) -> Any:
    openings = data.count(b"[") + data.count(b"{")
    limits.check_count(source, openings + data.count(b","), limits.JSON_VALUES, "values")
    if openings > limits.NESTING:
        signs = np.frombuffer(_STRING.sub(b"", data).translate(None, _NOT_BRACKETS), np.uint8)
        steps = np.where((signs == ord("[")) | (signs == ord("{")), np.int8(1), np.int8(-1))
        # Sixteen bits can't wrap round without passing the limit first.
        if steps.cumsum(dtype=np.int16).max(initial=0) > limits.NESTING:
            raise limits.too_deep(source)
    return _DECODER.decode(data.decode())


def _is_lines(data: bytes) -> bool:
    """Whether one object follows another with no comma, which a single document never has."""
    if not data.lstrip(b" \t\n").startswith(b"{"):
        return False
    return bool(re.search(rb"\}[ \t]*\n\s*\{", data[: limits.DOCUMENT_BYTES]))


def _read_lines(data: bytes, source: str, broken: list[Rejection]) -> Iterator[tuple[int, Any]]:
    for line, text in enumerate(io.BytesIO(data), 1):
        limits.check_count(source, len(broken), limits.BAD_ROWS, "bad rows")
        if not text.strip():
            continue
        limits.check_size(source, len(text), limits.DOCUMENT_BYTES, f"line {line}")
        try:
            yield line, _parse(text, source)
        except InputError:
            raise
        except ValueError as error:
            cause = getattr(error, "msg", error)
            if not text.endswith(b"\n"):
                raise damaged(f"{source}, line {line}", "JSON Lines", cause) from None
            shown = text.decode().strip()
            reason = f"isn't valid JSON ({cause}): write one whole object on each line"
            broken.append(Rejection(line, "", shown, reason, {"": shown}))
