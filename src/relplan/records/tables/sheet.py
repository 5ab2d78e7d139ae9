"""One file's cells, with each column tied to its field, ready to be validated."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relplan.errors import InputError
from relplan.records.columns import CODED, TEXT, plain, whole
from relplan.records.fields import (
    FIELDS,
    NUMERIC,
    PLACEHOLDER,
    Content,
    Field,
    Headings,
    Kind,
    Mapping,
    Match,
    as_yaml,
    heading_key,
)
from relplan.records.formats import Grid
from relplan.records.tables.header_faults import require_fields
from relplan.records.tables.life_columns import settle_life_columns
from relplan.records.tables.matrix import unpivot
from relplan.records.tables.results import lay_out
from relplan.records.tables.unit_and_total_rows import drop_unit_and_total_rows
from relplan.records.values import SPACES, Point, has_decimal_comma


@dataclass(frozen=True)
class Sheet:
    """`supplied` holds what the mapping gives for blank cells: constants, and `from_path`.

    `failed_units` are the boards that the file calls failed as a whole.
    """

    source: str
    grid: Grid
    match: Match
    units: dict[str, str]
    supplied: dict[str, str]
    from_path: dict[str, str]
    warnings: list[str]
    failed_units: set[str]

    def heading(self, name: str) -> str:
        """The file's own heading for a field, or the field's name where it has no column."""
        return (
            " + ".join(self.grid.header[place] for place in self.match.places.get(name, ())) or name
        )

    def gives(self, name: str) -> bool:
        """Whether the file or the mapping gives a field."""
        return name in self.match.places or name in self.supplied

    def coded(self, field: Field) -> pa.DictionaryArray | None:
        """The same as `text`, if it can be had in codes for next to nothing."""
        places, supplied = self.match.places.get(field.name, ()), self.supplied.get(field.name)
        if not places:
            codes = np.zeros(len(self.grid.lines), np.int32)
            return pa.DictionaryArray.from_arrays(codes, pa.array([supplied], TEXT), safe=False)
        column = self.grid.columns[places[0]]
        return column if column.type == CODED and len(places) == 1 and supplied is None else None

    def text(self, field: Field) -> pa.Array:
        """A field's cells as the file and the mapping give them."""
        columns = [self.grid.columns[place] for place in self.match.places.get(field.name, ())]
        supplied = self.supplied.get(field.name)
        if not columns:
            return pa.repeat(pa.scalar(supplied, TEXT), len(self.grid.lines))
        if len(columns) == 1 and supplied is None:
            return plain(columns[0])
        columns = [pc.utf8_trim(whole(plain(column)), SPACES) for column in columns]
        text = columns[0]
        joint = pa.scalar(" " if field.content is Content.TIME else ".", TEXT)
        for column in columns[1:]:
            joined = pc.if_else(
                pc.equal(column, ""), text, pc.binary_join_element_wise(text, column, joint)
            )
            text = pc.if_else(pc.equal(text, ""), column, joined)
        return pc.if_else(pc.equal(text, ""), pa.scalar(supplied, TEXT), text)


def read_sheet(grid: Grid, source: str, locations: Sequence[str], headings: Headings) -> Sheet:
    """`source` names the grid in messages, and `locations` are the paths that it may go by."""
    mapping = headings.mapping
    failed_units: set[str] = set()
    if mapping.layout == "matrix" and not grid.station and _is_matrix(grid, headings):
        grid = unpivot(grid, source, mapping)
    if not grid.station:
        if Kind.RESULTS in headings.kinds and (results := lay_out(grid, headings, source)):
            grid, match, failed_units = results
        else:
            match = headings.guess(grid.header)
            require_fields(grid, match, source)
            grid, match = drop_unit_and_total_rows(grid, match, source)
        if match.kind is Kind.LIFE:
            match = settle_life_columns(grid, match, mapping, source)
        numbers = (
            match.places.get(each.name, ())
            for each in FIELDS[match.kind]
            if each.content in NUMERIC and not each.detail
        )
        if any(has_decimal_comma(grid.columns[place]) for each in numbers for place in each):
            grid.point = Point.DOUBTFUL
    elif Kind.RESULTS in headings.kinds:
        places: dict[str, tuple[int, ...]] = {
            name: (place,) for place, name in enumerate(grid.header)
        }
        units = {"duration_s": "s", "elapsed_s": "s"}
        match = Match(Kind.RESULTS, places, units, "layout" in grid.detected, [], [], [])
    else:
        raise InputError(
            f"{source}: it holds test results, but a table of {headings.kinds[0]} is needed here."
        )
    fields = {field.name: field for field in FIELDS[match.kind]}
    from_path = {}
    if mapping.path and fields.keys() >= set(PLACEHOLDER.findall(mapping.path)):
        from_path = _path_fields(mapping.path, source, locations, match)
    supplied = {
        name: value for name, value in (mapping.constants | from_path).items() if name in fields
    }
    for field in fields.values():
        if field.required and field.name not in match.places and field.name not in supplied:
            raise InputError(f"{source}: there is no column for {field.name}. Add one.")
    warnings = match.warnings + ([] if grid.station else _ambiguity_warnings(grid, match, mapping))
    units = {
        name: _unit(field, grid, match, mapping, warnings)
        for name, field in fields.items()
        if field.content in (Content.DURATION, Content.TEMPERATURE)
    }
    warnings = grid.warnings + [f"{source}: {warning}." for warning in warnings]
    if grid.short:
        warnings.append(
            f"{source}, row {grid.short[0]}: it has fewer cells than the header, so its last cells "
            f"were taken as blank. Such rows in all: {len(grid.short):,}."
        )
    return Sheet(source, grid, match, units, supplied, from_path, warnings, failed_units)


def _is_matrix(grid: Grid, headings: Headings) -> bool:
    """A table of its own isn't, nor one that has serial numbers where the tests would be."""
    places = headings.as_results(grid.header, {}).places
    boards = "test" not in places and "unit" in places and "unit" not in headings.mapping.columns
    return not headings.is_header(grid.header) and not (boards and places["unit"] == (0,))


def _ambiguity_warnings(grid: Grid, match: Match, mapping: Mapping) -> list[str]:
    """Warnings on readings that are the likeliest, but not the only ones."""
    if match.kind is Kind.LIFE and match.mapped and mapping.duration_unit:
        return ["`duration_unit` doesn't apply to life times, which keep the file's own unit"]
    if "elapsed_s" in match.places.keys() - mapping.columns and "duration_s" not in match.places:
        heading = grid.header[match.places["elapsed_s"][0]]
        if heading_key(heading) != "elapseds":
            return [
                f"{heading!r} was read as the time since the period began. If it is the test's own "
                f"duration, map `columns: {{duration_s: {as_yaml(heading)}}}`"
            ]
    return []


def _unit(field: Field, grid: Grid, match: Match, mapping: Mapping, warnings: list[str]) -> str:
    """The unit of a column: as its heading states, else as the mapping does."""
    stated = match.units.get(field.name)
    if field.content is Content.TEMPERATURE:
        return stated or "c"
    if field.name not in match.places or grid.station:
        return "s"
    heading = grid.header[match.places[field.name][0]]
    key = "elapsed_unit" if field.name == "elapsed_s" else "duration_unit"
    given = (getattr(mapping, key) or mapping.duration_unit) if match.mapped else None
    if stated and given and stated != given:
        if field.name in mapping.columns and getattr(mapping, key):
            return given
        if getattr(mapping, key):
            warnings.append(
                f"{heading!r} was read in {stated}, as its heading says. To read it in {given}, "
                "name it under `columns:` in the mapping"
            )
    if not stated and not given:
        warnings.append(
            f"{heading!r} states no unit, so plain numbers in it were read as seconds. "
            f"Put the unit in the heading, as in {heading} (ms), or map `{key}: ms`"
        )
    return stated or given or "s"


def _path_fields(
    pattern: str, source: str, locations: Sequence[str], match: Match
) -> dict[str, str]:
    for location in locations:
        if found := _compile(pattern).search(location):
            return found.groupdict()
    if set(PLACEHOLDER.findall(pattern)) <= set(match.places):
        return {}
    raise InputError(
        f"{source}: its name and folder don't fit `path: {pattern}` in the mapping. "
        "Rename or move the file, or correct the pattern."
    )


@lru_cache(maxsize=64)
def _compile(pattern: str) -> re.Pattern[str]:
    """A path pattern as an expression that matches the end of a path."""
    expression = ""
    for piece in re.split(r"(\{\w+\}|\*)", pattern.replace("\\", "/").removeprefix("./")):
        if PLACEHOLDER.fullmatch(piece):
            expression += f"(?P<{piece[1:-1]}>[^/]+?)"
        else:
            expression += "[^/]*" if piece == "*" else re.escape(piece)
    return re.compile(rf"(?:^|/){expression}(?:\.gz)?$", re.IGNORECASE)
