"""JSON and JSON Lines: one object for each row, or OpenHTF records."""

import io
import itertools
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.formats.grid import Grid, Number, grid_of
from relplan.records.formats.openhtf import is_openhtf, read_openhtf
from relplan.records.mapping import Mapping
from relplan.records.source import damaged
from relplan.records.table import Rejection
from relplan.records.values.cells import SPACES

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


def read_json(data: bytes, source: str, mapping: Mapping) -> Grid:
    """The grid of a JSON array of objects, of JSON Lines, or of OpenHTF records in either."""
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
    if is_openhtf(first[1]):
        grid = read_openhtf([first[1], *(record for _, record in objects)], source, mapping)
    else:
        grid = _tabulate(first, objects, source, name, broken)
    grid.broken = broken
    return grid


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


def _tabulate(
    first: tuple[int, Any],
    rest: Iterable[tuple[int, Any]],
    source: str,
    name: str,
    broken: list[Rejection],
) -> Grid:
    columns: dict[str, list[str]] = {}
    lines: list[int] = []
    for line, row in itertools.chain([first], rest):
        if not isinstance(row, dict):
            limits.check_count(source, len(broken), limits.BAD_ROWS, "bad rows")
            shown = json.dumps(row)
            broken.append(Rejection(line, "", shown, "isn't an object: write {...}", {"": shown}))
            continue
        cells = dict(_flatten(row, ""))
        for key in [key for key in cells if key not in columns]:
            columns[key] = [""] * len(lines)
            limits.check_shape(source, len(lines), len(columns))
        for key, column in columns.items():
            column.append(cells.get(key, ""))
        lines.append(line)
        if len(lines) % 10_000 == 0:
            limits.check_shape(source, len(lines), len(columns), limits.SHEET_CELLS)
    header = [key.strip(SPACES) for key in columns]
    return grid_of(header, list(columns.values()), lines, {"format": name})


def _flatten(row: dict[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    """A row's cells. Those of a nested object are headed `outer.inner`."""
    for key, value in row.items():
        if isinstance(value, str):
            yield prefix + key, value
        elif isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        elif isinstance(value, list) and all(isinstance(item, str) for item in value):
            yield prefix + key, "|".join(value)
        else:
            yield prefix + key, "" if value is None else json.dumps(value)
