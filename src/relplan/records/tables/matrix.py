"""Results laid out with tests down and periods across, turned into one row for each cell."""

import dataclasses

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relplan.errors import InputError
from relplan.records.columns import TEXT, plain, whole
from relplan.records.fields import (
    FIELDS,
    MEANINGS,
    TOTALS,
    Kind,
    Mapping,
    heading_key,
    spellings,
    word_key,
)
from relplan.records.formats import Grid
from relplan.records.values import SPACES, as_mask, read_each


def unpivot(grid: Grid, source: str, mapping: Mapping) -> Grid:
    """A cell holds a number of failures, or an outcome. Blank cells and totals give no row."""
    grid = dataclasses.replace(grid, columns=[whole(plain(column)) for column in grid.columns])
    keys = [heading_key(heading) for heading in grid.header]
    described = _describing_columns(keys, source, mapping)
    wanted = {heading_key(heading): period for heading, period in mapping.periods.items()}
    for heading in mapping.periods:
        if heading_key(heading) not in keys:
            raise InputError(
                f"{source}: no column is headed {heading!r}. Correct `periods:` in the mapping: "
                f"the headings are {', '.join(map(repr, grid.header))}."
            )
    periods = {
        place: wanted.get(key, grid.header[place])
        for place, key in enumerate(keys)
        if (
            key in wanted
            if wanted
            else key and key not in TOTALS and place not in described.values()
        )
    }
    if not periods:
        raise InputError(f"{source}: it has no column for a period. Remove `layout: matrix`.")

    height = len(grid.lines)
    cells = pc.utf8_trim(pa.concat_arrays([grid.columns[place] for place in periods]), SPACES)
    tests = read_each(grid.columns[described["test"]], heading_key, object)
    # A header may be repeated further down, as on each printed page.
    counted = ~np.isin(tests, (*TOTALS, *filter(None, [keys[described["test"]]])))
    empty = pa.array(["", "0", "-", "–", "—", *mapping.missing], TEXT)
    if "0" in mapping.outcomes:
        empty = empty.filter(pc.not_equal(empty, "0"))
    kept = np.flatnonzero(~as_mask(pc.is_in(cells, empty)) & np.tile(counted, len(periods)))
    kept = kept[np.argsort(kept % max(height, 1), kind="stable")]
    across, down = np.divmod(kept, max(height, 1))
    cells = cells.take(kept)
    words = {*MEANINGS[Kind.RESULTS], *map(word_key, mapping.outcomes)}
    worded = read_each(cells, lambda text: word_key(text) in words, bool)
    return dataclasses.replace(
        grid,
        header=[*described, "period", "outcome", "count"],
        columns=[
            *(grid.columns[place].take(down) for place in described.values()),
            pa.array(periods.values(), TEXT).take(across),
            pc.if_else(worded, cells, "failed"),
            pc.if_else(worded, "1", cells),
        ],
        lines=grid.lines[down],
        detected=grid.detected | {"layout": "matrix"},
        typed={},
        station=True,
        open_ended=False,
    )


def _describing_columns(keys: list[str], source: str, mapping: Mapping) -> dict[str, int]:
    """The test's column, and any that the mapping names, such as a unit or a time."""
    places = {}
    for name, heading in mapping.columns.items():
        if isinstance(heading, str) and name in ("test", "unit", "time", "batch"):
            if heading_key(heading) not in keys:
                raise InputError(
                    f"{source}: the mapping takes {name} from {heading!r}, but no column has that "
                    "heading. Correct `columns:` in the mapping."
                )
            places[name] = keys.index(heading_key(heading))
    known = spellings(FIELDS[Kind.RESULTS][0])
    named = [place for place, key in enumerate(keys) if key in known]
    first_heading = next((place for place, key in enumerate(keys) if key), 0)
    return {"test": named[0] if named else 0 if keys[:1] == [""] else first_heading} | places
