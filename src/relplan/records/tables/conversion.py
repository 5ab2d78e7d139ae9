"""The text of many files of one kind, turned into typed columns and checked together."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from relplan.records.columns import TEXT, blanks, plain, whole
from relplan.records.fields import (
    DURATION_UNITS,
    FIELDS,
    NUMERIC,
    TEMPERATURE_UNITS,
    Content,
    Field,
    Kind,
    Mapping,
    has_limits,
)
from relplan.records.tables.life_columns import other_columns
from relplan.records.tables.results import READINGS, judge_by_limits
from relplan.records.tables.row_rules import LARGEST_COUNT, broken_rules, ruled_fields
from relplan.records.tables.sheet import Sheet
from relplan.records.values import (
    NO_VALUE,
    SPACES,
    Cells,
    Integers,
    Mask,
    as_mask,
    holds,
    read_choices,
    read_flags,
    read_measures,
    read_name_lists,
    read_names,
    read_numbers,
    read_outcomes,
    read_times,
    trimmed,
)

# What R and databases write for no value.
_NULLS = pa.array(["NA", "NULL", "null", "\\N"], TEXT)
_NO_VALUE = pa.array(NO_VALUE, TEXT)
_FEW_ROWS = 1_000
_STRESSES = ("temperature_c", "voltage")


@dataclass(frozen=True)
class Converted:
    """All rows, bad ones too, and for each field the cells with what was found in them."""

    data: pa.Table
    cells: dict[str, Cells]
    bounds: Integers


def convert(sheets: Sequence[Sheet], kind: Kind, mapping: Mapping) -> Converted:
    """Read and check every cell."""
    bounds = np.cumsum([0, *(len(sheet.grid.lines) for sheet in sheets)])
    names = [field.name for field in FIELDS[kind]]
    # Arrow and NumPy work outside the interpreter's lock.
    with ThreadPoolExecutor(min(pa.cpu_count(), 4)) as threads:
        read = list(
            threads.map(partial(_convert_field, sheets, kind, mapping, bounds), FIELDS[kind])
        )
    cells = {name: found for name, (found, _) in zip(names, read, strict=True)}
    values = {name: column for name, (_, column) in zip(names, read, strict=True)}
    if kind is Kind.SEQUENCE:
        for name in ("early_weight", "late_weight"):
            # A bad weight is reported once, under its own heading.
            values[name] = np.where(np.isnan(values[name]), _usable(values["weight"]), values[name])

    if kind is Kind.RESULTS:
        limited = [has_limits(sheet.match.places) for sheet in sheets]
        if any(limited):
            judge_by_limits(cells, values, np.repeat(limited, np.diff(bounds)))

    checked = {name: values[name] for name in ruled_fields(kind)}
    if kind is Kind.LIFE:
        checked["status"] = plain(values["status"]).to_pandas()
        checked["measured"] = measured = np.asarray(
            pc.is_finite(pa.array(values["value"], from_pandas=True)).fill_null(False)
        )
        unstated = checked["status"].isna().to_numpy() & ~measured
        cells["status"].reject(unstated, "is blank: give the status, or a measured value")
    for name, rows, reason in broken_rules(kind, pd.DataFrame(checked, copy=False)):
        cells[name].reject(rows, reason)
    if kind is Kind.LIFE:
        values["time_lower"] = np.where(
            checked["status"] == "interval", values["time_lower"], np.nan
        )

    columns = {field.name: _column(field, values[field.name]) for field in FIELDS[kind]}
    if kind in (Kind.LIFE, Kind.PROFILES):
        columns["other"] = other_columns([(sheet.grid, sheet.match) for sheet in sheets], mapping)
    lines = (
        sheets[0].grid.lines
        if len(sheets) == 1
        else np.concatenate([sheet.grid.lines for sheet in sheets])
    )
    return Converted(pa.table(columns | {"line": lines}), cells, bounds)


def _convert_field(
    sheets: Sequence[Sheet], kind: Kind, mapping: Mapping, bounds: Integers, field: Field
) -> tuple[Cells, Any]:
    if field.detail and not any(sheet.gives(field.name) for sheet in sheets):
        kept = pa.float64() if field.content in NUMERIC else TEXT
        kept = pa.int64() if field.content is Content.COUNT else kept
        return Cells(pa.nulls(0, TEXT), np.zeros(0, bool), bounds), blanks(bounds[-1], kept)
    coded = sheets[0].coded(field) if len(sheets) == 1 and bounds[-1] > _FEW_ROWS else None
    if coded is not None and field.content is not Content.NAMES:
        # What a cell means depends on which texts its column holds, never on how often. So each
        # is read once, and only a column with something to report is read row by row.
        texts = coded.dictionary
        cells = Cells(trimmed(texts), np.zeros(len(texts), bool), np.array([0, len(texts)]))
        cells.typed[:] = field.name not in sheets[0].match.places
        values = _read_cells(cells, field, sheets, kind, mapping)
        if not (cells.faults or cells.refusals or cells.warnings):
            return cells, _spread(values, coded.indices)
    cells = _gather(sheets, field, bounds)
    return cells, _read_cells(cells, field, sheets, kind, mapping)


def _spread(values: Any, codes: pa.Array) -> Any:
    """The value of each row, from the value of each code."""
    if isinstance(values, np.ndarray):
        return np.broadcast_to(values, len(codes)) if len(values) == 1 else values[codes.to_numpy()]
    values = whole(values)
    if values.null_count == len(values):
        return blanks(len(codes), values.type)
    if values.type != TEXT:
        return values.take(codes)
    merged = values.dictionary_encode()
    if len(merged.dictionary) == len(values):
        return pa.DictionaryArray.from_arrays(codes, values, safe=False)
    return merged.take(codes)


def _read_cells(
    cells: Cells, field: Field, sheets: Sequence[Sheet], kind: Kind, mapping: Mapping
) -> Any:
    _blank_out_missing(cells, field, kind, mapping)
    blank = ~cells.filled
    values = _read(cells, field, sheets, kind, mapping)
    if field.content is Content.WORD:
        blank = as_mask(values.is_null())
    cells.reject(blank & _needed(field, sheets, cells.bounds), f"is blank: give the {field.name}")
    if field.default is not None:
        values[blank] = field.default
    if field.detail:
        values = _readable(cells, field, values)
    # Only what was found is needed from here on, and the text can be large.
    cells.column = pa.nulls(0, TEXT)
    return values


def _readable(cells: Cells, field: Field, values: Any) -> Any:
    """A detail's values, blank where they can't be used."""
    if field.content is Content.COUNT:
        odd = (np.floor(values) < values) | (values < 0) | (values > LARGEST_COUNT)
        cells.reject(odd, "isn't a whole number of 0 or more")
    unread = cells.forgive()
    if isinstance(values, np.ndarray):
        return np.where(unread, np.nan, values)
    return pc.if_else(unread, pa.scalar(None, TEXT), values) if unread.any() else values


def _gather(sheets: Sequence[Sheet], field: Field, bounds: Integers) -> Cells:
    typed = np.zeros(bounds[-1], bool)
    if not any(sheet.gives(field.name) for sheet in sheets):
        return Cells(pa.nulls(bounds[-1], TEXT), typed, bounds)
    for sheet, start, stop in zip(sheets, bounds, bounds[1:], strict=False):
        places = sheet.match.places.get(field.name)
        typed[start:stop] = sheet.grid.typed.get(places[0], False) if places else True
    parts = [sheet.text(field) for sheet in sheets]
    return Cells(
        trimmed(parts[0] if len(parts) == 1 else pa.concat_arrays(map(whole, parts))), typed, bounds
    )


def _blank_out_missing(cells: Cells, field: Field, kind: Kind, mapping: Mapping) -> None:
    text = cells.column
    if text.null_count == len(text):
        return
    if mapping.missing and field.name != "test" and field.content is not Content.WORD:
        cells.blank_out(as_mask(pc.is_in(text, pa.array(mapping.missing, TEXT))))
    if field.detail or (kind is Kind.RESULTS and field.content in (Content.DURATION, Content.TIME)):
        if (
            field.detail
            or any(holds(text, sign) for sign in ("N", "n", "–", "—"))
            or _has_dash(text)
        ):
            cells.blank_out(as_mask(pc.is_in(text, _NO_VALUE)))
        return
    optional = not field.required and field.default is None
    if (
        optional
        and field.content in (*NUMERIC, Content.TIME)
        and (holds(text, "N") or holds(text, "n"))
    ):
        cells.blank_out(as_mask(pc.is_in(text, _NULLS)))


def _has_dash(text: pa.Array) -> bool:
    return bool(pc.any(pc.ends_with(text, "-")).as_py())


def _read(cells: Cells, field: Field, sheets: Sequence[Sheet], kind: Kind, mapping: Mapping) -> Any:
    points = [
        (field.name in READINGS and sheet.grid.reading_mark) or sheet.grid.point for sheet in sheets
    ]
    match field.content:
        case Content.NAME:
            return read_names(cells)
        case Content.NAMES:
            return read_name_lists(cells)
        case Content.WORD:
            mapped = [sheet.match.mapped or sheet.grid.station for sheet in sheets]
            outcomes = {word: str(meaning) for word, meaning in mapping.outcomes.items()}
            return read_outcomes(cells, kind, outcomes, np.repeat(mapped, np.diff(cells.bounds)))
        case Content.CHOICE:
            return read_choices(cells, field.name)
        case Content.FLAG:
            return read_flags(cells)
        case Content.TIME:
            zoned = [sheet.match.units.get(field.name) != "utc" for sheet in sheets]
            in_zone = np.repeat(zoned, np.diff(cells.bounds))
            return read_times(cells, mapping.date_order, mapping.time_zone, in_zone)
        case Content.DURATION | Content.TEMPERATURE:
            spellings = DURATION_UNITS if field.content is Content.DURATION else TEMPERATURE_UNITS
            units = [sheet.units[field.name] for sheet in sheets]
            return read_measures(cells, mapping.decimal, points, units, spellings)
        case _:
            if field.name == "humidity_pct":
                cells.column = pc.replace_substring_regex(cells.text, r"(?i)(\d) ?%( ?RH)?$", r"\1")
            return read_numbers(cells, mapping.decimal, points)


def _needed(field: Field, sheets: Sequence[Sheet], bounds: Integers) -> Mask | bool:
    """The rows in which a field may not be blank."""
    if field.name == "outcome":
        return np.repeat([not has_limits(sheet.match.places) for sheet in sheets], np.diff(bounds))
    if field.name not in _STRESSES:
        return field.required
    return np.repeat([_uses(sheet, field.name) for sheet in sheets], np.diff(bounds))


def _uses(sheet: Sheet, name: str) -> bool:
    """Whether a file gives a field. A template's column that is blank throughout gives none."""
    columns = [sheet.grid.columns[place] for place in sheet.match.places.get(name, ())]
    given = {cell.strip(SPACES) for column in columns for cell in column.unique().to_pylist()}
    return name in sheet.supplied or bool(given - {"", *_NULLS.to_pylist()})


def _usable(weights: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(weights) & (weights >= 0), weights, 0)


def _column(field: Field, values: Any) -> pa.Array:
    if not isinstance(values, np.ndarray):
        return values
    if field.content is Content.FLAG:
        return pa.array(values)
    # An infinite limit is no limit.
    blank = ~np.isfinite(values) if field.detail else np.isnan(values)
    if blank.all() and field.default is None:
        return blanks(len(values), pa.int64() if field.content is Content.COUNT else pa.float64())
    if field.content is Content.COUNT:
        # What isn't a count has been rejected, and only needs to be a number.
        with np.errstate(invalid="ignore"):
            return pa.array(values.astype(np.int64), mask=blank if field.detail else None)
    return pa.array(values, mask=blank)
