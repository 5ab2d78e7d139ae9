"""What the station formats share: records with named properties, made into a grid."""

from collections.abc import Iterable, Sequence

import pyarrow as pa

from relplan.records.fields import FIELDS, Kind, Mapping, heading_key, is_clear, result_spellings
from relplan.records.formats.grid import Grid, grid_of
from relplan.records.values import Integers, Point

_PROPERTY_FIELDS = (
    *("unit", "period", "batch", "time", "elapsed_s", "record_id"),
    *("attempt", "station", "disposition", "control"),
)
_FIELD_OF = {
    key: (rank, field.name)
    for field in FIELDS[Kind.RESULTS]
    if field.name in _PROPERTY_FIELDS
    for key, (rank, unit) in result_spellings(field).items()
    if is_clear(field, key) and unit in (None, "s")
}


def property_fields(
    properties: Iterable[tuple[str, str]], mapping: Mapping, *, of_one_test: bool = False
) -> dict[str, str]:
    """The fields among a record's properties, by the mapping's names or else the usual ones.

    An identifier or an elapsed time that several tests share says nothing of any one of them.
    """
    named = {
        heading_key(given): (-1, name)
        for name, given in mapping.columns.items()
        if name in _PROPERTY_FIELDS and isinstance(given, str)
    }
    found = [
        (place, value)
        for name, value in properties
        if value.strip() and (place := named.get(key := heading_key(name)) or _FIELD_OF.get(key))
    ]
    found.sort(key=lambda each: -each[0][0])
    return {
        field: value
        for (_, field), value in found
        if of_one_test or field not in ("record_id", "elapsed_s")
    }


def station_grid(
    records: Sequence[dict[str, str]], lines: Sequence[int], format_name: str, mapping: Mapping
) -> Grid:
    """The grid of records whose keys are the fields of results."""
    header = _header({"test", "outcome"}.union(*records), mapping)
    columns = [[record.get(name, "") for record in records] for name in header]
    grid = grid_of(header, columns, lines, {"format": format_name})
    grid.station, grid.point = True, Point.CERTAIN
    return grid


def grid_of_fields(
    columns: dict[str, pa.Array], lines: Integers, format_name: str, mapping: Mapping
) -> Grid:
    """The same from a column of text for each field, which suits a format with many rows."""
    header = _header(set(columns), mapping)
    cells = [columns[name] for name in header]
    return Grid(header, cells, lines, {"format": format_name}, Point.CERTAIN, station=True)


def _header(present: set[str], mapping: Mapping) -> list[str]:
    unwanted = {name for name, given in mapping.columns.items() if given is None}
    wanted = present - (unwanted - {"test", "outcome"})
    return [field.name for field in FIELDS[Kind.RESULTS] if field.name in wanted]
