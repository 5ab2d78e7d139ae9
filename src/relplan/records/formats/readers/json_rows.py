"""JSON and JSON Lines: one object for each row."""

import itertools
import json
from collections.abc import Iterator
from typing import Any

from relplan.records import limits
from relplan.records.formats.grid import Grid, grid_of
from relplan.records.formats.json_objects import is_json, parse_json
from relplan.records.formats.protocol import File, Format
from relplan.records.table import Rejection
from relplan.records.values import SPACES


def read_json(file: File) -> Grid:
    """The grid of a JSON array of objects, or of JSON Lines."""
    source, (name, first, rest, broken) = file.source, file.parsed(parse_json)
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
    grid = grid_of(header, list(columns.values()), lines, {"format": name})
    grid.broken = broken
    return grid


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


FORMAT = Format((".jsonl", ".ndjson", ".json"), is_json, read_json)
