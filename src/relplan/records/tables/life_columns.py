"""What is special to tables of life data, in which any column may turn out to be a stress."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from relplan.errors import InputError
from relplan.records.columns import TEXT, plain, whole
from relplan.records.fields import LIFE_STRESSES, MEANINGS, Kind, Mapping, Match, as_yaml, word_key
from relplan.records.formats import Grid
from relplan.records.values import SPACES, Cells, read_numbers, trimmed

_HOT_FOR_CELSIUS = 273.0


def settle_life_columns(grid: Grid, match: Match, mapping: Mapping, source: str) -> Match:
    """The match, once the cells have confirmed what the headings suggest."""

    def texts(name: str) -> list[str]:
        columns = (grid.columns[place] for place in match.places.get(name, ()))
        return [cell.strip(SPACES) for column in columns for cell in column.unique().to_pylist()]

    if match.places.keys().isdisjoint(LIFE_STRESSES):
        mapped = set(map(word_key, mapping.outcomes)) if match.mapped else set()
        for word in texts("status"):
            meaning = MEANINGS[Kind.RESULTS].get(word_key(word))
            if meaning == "passed" and word_key(word) not in mapped:
                raise InputError(
                    f"{source}: a status of {word!r} suggests test results, but there is no column "
                    "for test. Name that column in a mapping, or if this is life data, map "
                    f"`outcomes: {{{as_yaml(word)}: censored}}`."
                )
    places, warnings = dict(match.places), list(match.warnings)
    counts = texts("count")
    if "count" not in mapping.columns and any(counts) and not re.search(r"\d", "".join(counts)):
        del places["count"]  # "Units" may say hours.
    if "temperature_c" in places and "temperature_c" not in match.units:
        (place, *_) = places["temperature_c"]
        numbers = _numbers(grid, place, mapping)
        if numbers is not None and (numbers >= _HOT_FOR_CELSIUS).all() and len(numbers):
            heading = grid.header[place]
            warnings.append(
                f"{heading!r} was read in °C, and starts at {numbers.min():g}. If it is in kelvin "
                f"or Fahrenheit, put that in the heading, as in {heading} (K)"
            )
    return replace(match, places=places, warnings=warnings)


def other_columns(tables: Sequence[tuple[Grid, Match]], mapping: Mapping) -> pa.Array:
    """For each row, its cells that no field reads: a JSON object by heading, or null."""
    texts: list[str | None] = []
    for grid, match in tables:
        used = {place for places in match.places.values() for place in places}
        rows: list[dict[str, float | str]] = [{} for _ in grid.lines]
        for place, heading in enumerate(grid.header):
            if place in used or not heading:
                continue
            name = heading if heading not in grid.header[:place] else f"column {place + 1}"
            numbers = _numbers(grid, place, mapping)
            for index, cell in enumerate(trimmed(plain(grid.columns[place])).to_pylist()):
                if numbers is not None and np.isfinite(numbers[index]):
                    rows[index][name] = float(numbers[index])
                elif cell and cell not in mapping.missing:
                    rows[index][name] = cell
        texts += [json.dumps(row, ensure_ascii=False) if row else None for row in rows]
    return pa.array(texts, TEXT)


def _numbers(grid: Grid, place: int, mapping: Mapping) -> np.ndarray | None:
    """A column's numbers, NaN where it has none. None if its decimal mark is in doubt."""
    text = whole(trimmed(plain(grid.columns[place])))
    cells = Cells(text, grid.typed.get(place, np.zeros(len(text), bool)), np.array([0, len(text)]))
    numbers = np.array(read_numbers(cells, mapping.decimal, [grid.point]))
    for rows, _ in cells.faults:
        numbers[rows] = np.nan
    return None if cells.refusals else numbers
