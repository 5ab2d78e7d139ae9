"""Readers from other packages, which name them under the entry point `relplan.readers`.

Such a reader imports nothing of relplan: it takes bytes, and gives a dictionary for each row.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from typing import Any

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.formats.grid import Grid, Number, grid_of

_GROUP = "relplan.readers"


@dataclass(frozen=True)
class Plugin:
    """`reader` is None for one that can't be loaded, and `fault` says why."""

    name: str
    package: str
    reader: Any = None
    suffixes: tuple[str, ...] = ()
    fault: str = ""

    def __str__(self) -> str:
        return f"the reader {self.name} (of {self.package})"


@cache
def installed_plugins() -> tuple[Plugin, ...]:
    """In the order of their names."""
    points = sorted(metadata.entry_points(group=_GROUP), key=lambda point: point.name)
    return tuple(map(_load, points))


def read_by_plugin(data: bytes, source: str, warnings: list[str]) -> Grid | None:
    """The file as the first plugin that claims it reads it. A broken one stops no other file."""
    for plugin in installed_plugins():
        fault = plugin.fault
        try:
            claimed = not fault and bool(plugin.reader.detect(data))
        except Exception as error:
            claimed, fault = False, _described(error)
        if claimed:
            return _read(plugin, data, source)
        if fault:
            warnings.append(f"{source}: {plugin} was passed over ({fault}). Mend or uninstall it.")
    return None


def _load(point: metadata.EntryPoint) -> Plugin:
    package = f"{point.dist.name} {point.dist.version}" if point.dist else point.module
    try:
        reader = point.load()
        if not all(callable(getattr(reader, name, None)) for name in ("detect", "read")):
            return Plugin(point.name, package, fault="it needs the functions detect and read")
        given = getattr(reader, "SUFFIXES", ())
        suffixes = tuple(each.lower() for each in ([given] if isinstance(given, str) else given))
    except Exception as error:
        return Plugin(point.name, package, fault=_described(error))
    return Plugin(point.name, package, reader, suffixes)


def _read(plugin: Plugin, data: bytes, source: str) -> Grid:
    try:
        columns, lines = _gather(plugin.reader.read(data), source)
    except ValueError as error:
        if isinstance(error, InputError) and str(error).startswith(source):
            raise
        raise InputError(f"{source}: {plugin} refuses it: {error}") from None
    except Exception as error:
        raise InputError(
            f"{source}: {plugin} failed ({_described(error)}). If the file is whole, report this "
            "to the reader's authors."
        ) from None
    if not lines:
        raise InputError(f"{source}: {plugin} finds no row in it. Export or copy it again.")
    grid = grid_of(list(columns), list(columns.values()), lines, {"format": plugin.name})
    grid.detected["package"], grid.one_run = plugin.package, True
    return grid


def _gather(
    rows: Iterable[Mapping[str, Any]], source: str
) -> tuple[dict[str, list[str]], list[int]]:
    columns: dict[str, list[str]] = {}
    lines: list[int] = []
    for row in rows:
        cells = {str(key): _as_cell(value) for key, value in row.items() if key != "line"}
        for key in [key for key in cells if key not in columns]:
            columns[key] = [""] * len(lines)
        for key, column in columns.items():
            column.append(cells.get(key, ""))
        lines.append(int(row.get("line", len(lines) + 1)))
        limits.check_shape(source, len(lines), len(columns), limits.SHEET_CELLS)
    return columns, lines


def _as_cell(value: object) -> str:
    if isinstance(value, float):
        return Number(value) if value == value else ""
    return "" if value is None else str(value)


def _described(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"[:200]
