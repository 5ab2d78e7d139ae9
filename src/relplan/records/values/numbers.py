"""Numbers, with decimal points or commas, grouped thousands, units and h:mm:ss."""

import re
from collections.abc import Sequence
from enum import Enum, auto

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relplan.records.columns import CODED, pieces
from relplan.records.fields import convert
from relplan.records.values.cells import (
    Cells,
    Floats,
    Mask,
    as_floats,
    as_mask,
    digits,
    distinct,
    extract,
    first_row,
    holds,
    read_each,
    try_cast,
)

_GROUPING = " '’\xa0\u2009\u202f"
_CLOCK = (
    r"^(?:(?:(?P<days>\d{1,5})(?: days?,? |\.))?(?P<hours>\d{1,6}):)?"
    r"(?P<minutes>[0-5]?\d):(?P<seconds>[0-5]\d(?:[.,]\d+)?)$"
)


class Point(Enum):
    """How far a file shows that the point in 1.200 is a decimal point. With `COMMA` it isn't."""

    CERTAIN = auto()
    USUAL = auto()
    LIKELY = auto()
    DOUBTFUL = auto()
    COMMA = auto()


def read_numbers(cells: Cells, decimal: str | None, points: Sequence[Point]) -> Floats:
    """The numbers, NaN where blank or rejected. `points` has one entry for each file.

    A cell that reads only one way, such as 0,5 or 1,200.5, is read that way. One that reads two
    ways, such as 1,200, follows the rest of its column in its own file, and the mapping.
    """
    plain = try_cast(cells.column, pa.float64())
    trusted = decimal != "," and set(points) <= {Point.CERTAIN, Point.USUAL}
    if plain is not None and (trusted or not holds(cells.column, ".")):
        values = plain
    else:
        texts = _in_ascii(cells.text)
        by_point = _read_with(texts, ".", ",")
        by_comma = np.where(cells.typed, by_point, _read_with(texts, ",", "."))
        values = _choose(cells, by_point, by_comma, decimal, points)
    cells.reject(
        cells.filled & np.isnan(values),
        "isn't a number: write one such as 12.5, or if it stands for no value, "
        "list it under `missing:` in a mapping",
    )
    return values


def read_measures(
    cells: Cells,
    decimal: str | None,
    points: Sequence[Point],
    file_units: Sequence[str],
    spellings: dict[str, str],
) -> Floats:
    """Durations in seconds or temperatures in Celsius. A cell's own unit outranks its file's."""
    if not cells.filled.any():
        return np.full(len(cells.column), np.nan)
    units = list(dict.fromkeys(spellings.values()))
    of_file = np.array([units.index(unit) for unit in file_units], np.int8)
    unit_of, clocked = of_file.repeat(np.diff(cells.bounds)), None
    if not all(map(_is_digits, pieces(cells.column))):
        if "s" in units and holds(cells.text, ":"):
            clocked = _take_clocks(cells)
        stated = _take_units(cells, {word: units.index(unit) for word, unit in spellings.items()})
        unit_of = np.where(stated >= 0, stated, unit_of)
    values = read_numbers(cells, decimal, points)
    for index, unit in enumerate(units):
        if unit not in ("s", "c") and (rows := unit_of == index).any():
            with np.errstate(over="ignore"):
                values[rows] = convert(values[rows], unit)
    return values if clocked is None else np.where(np.isnan(clocked), values, clocked)


def has_decimal_comma(text: pa.Array) -> bool:
    """Whether some number in a column has a comma that can't be grouping thousands."""
    text = text.dictionary if text.type == CODED else text
    pattern = r"\d,(\d\d?|\d{4,})\s*$|(^0|\.\d{3}),\d"
    return holds(text, ",") and bool(pc.any(pc.match_substring_regex(text, pattern)).as_py())


def decimal_mark(cells: Sequence[str]) -> Point | None:
    """The one decimal mark that some of these numbers can't be read without, if there is one."""
    text = "\n".join(cells)
    point, comma = (
        re.search(rf"(?m)^[+-]?(0{mark}\d+|\d+{mark}(\d\d?|\d{{4,}}))$", text)
        for mark in (r"\.", ",")
    )
    return None if bool(point) == bool(comma) else Point.USUAL if point else Point.COMMA


def _is_digits(text: pa.Array) -> bool:
    """Whether a column has no colon and no letter, which all come after the digits in UTF-8."""
    return bool(np.frombuffer(text.buffers()[2] or b"", np.uint8).max(initial=0) <= ord("9"))


def _in_ascii(text: pa.Array) -> pa.Array:
    """Typeset minus signs and full-width digits as plain ones."""
    if pc.all(pc.string_is_ascii(text), min_count=0).as_py():
        return text
    full_width = pc.match_substring_regex(text, "^[０-９．，－]+$")
    return pc.replace_substring(
        pc.if_else(full_width, pc.utf8_normalize(text, "NFKC"), text), "−", "-"
    )


def _read_with(texts: pa.Array, mark: str, group: str) -> Floats:
    # Pairs of digits may come before the last three, as in India's 12,34,567.
    paired = rf"[1-9]\d?([{group}]\d\d)+[{group}]\d{{3}}"
    whole = rf"\d+|[1-9]\d{{0,2}}([{group}{_GROUPING}]\d{{3}})+|{paired}"
    pattern = rf"^[+-]?((({whole})([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?|(?i:inf|infinity))$"
    numbers = pc.if_else(pc.match_substring_regex(texts, pattern), texts, None)
    for sign in _GROUPING + group:
        if holds(numbers, sign):
            numbers = pc.replace_substring(numbers, sign, "")
    return as_floats(pc.replace_substring(numbers, mark, "."))


def _choose(
    cells: Cells, by_point: Floats, by_comma: Floats, decimal: str | None, points: Sequence[Point]
) -> Floats:
    only_point = np.isnan(by_comma) & ~np.isnan(by_point)
    only_comma = np.isnan(by_point) & ~np.isnan(by_comma)
    two_ways = (by_point > by_comma) | (by_point < by_comma)
    dotted = two_ways & (np.abs(by_point) < np.abs(by_comma))
    certain = dotted & np.repeat(
        [point is Point.CERTAIN for point in points], np.diff(cells.bounds)
    )
    only_point |= certain
    two_ways &= ~certain
    values = np.where(only_comma, by_comma, by_point)
    mixed, assumed = np.zeros_like(two_ways), np.zeros_like(two_ways)
    for index, part in cells.files_with(two_ways):
        marks = {mark for mark, rows in ((".", only_point), (",", only_comma)) if rows[part].any()}
        marks |= {decimal} if decimal else set()
        marks = marks or ({","} if points[index] is Point.COMMA else marks)
        if len(marks) == 2:
            mixed[part] = two_ways[part]
        elif marks == {","}:
            values[part] = by_comma[part]
        elif not marks and (
            points[index] is Point.DOUBTFUL or (two_ways[part] & ~dotted[part]).any()
        ):
            row = first_row(two_ways, part)
            cells.refuse(
                row,
                f"is ambiguous: it is {by_point[row]:g} with a decimal point and "
                f"{by_comma[row]:g} with a decimal comma, and nothing else in the column "
                'settles it. Put `decimal: "."` or `decimal: ","` in a mapping',
            )
        elif not marks and points[index] is Point.LIKELY:
            assumed[part] = two_ways[part]
    cells.reject(
        mixed,
        "is ambiguous, as both decimal points and decimal commas are in use: "
        "write the column one way, and make `decimal:` in the mapping agree",
    )
    cells.warn(assumed, 'was read with a decimal point. If it groups thousands, map `decimal: ","`')
    return values


def _take_clocks(cells: Cells) -> Floats:
    """The seconds of cells written as h:mm:ss or mm:ss.f, which are then blanked."""
    texts, places = distinct(cells.text)
    days, hours, minutes, seconds = map(digits, extract(texts, _CLOCK))
    seconds = (((days * 24 + hours) * 60 + minutes) * 60 + seconds).round(9)[places]
    short: Mask = as_mask(pc.match_substring_regex(texts, r"^\d+:\d\d$"))[places]
    cells.reject(short, "could be h:mm or mm:ss: write it as h:mm:ss, or as a number")
    cells.blank_out(~np.isnan(seconds))
    return seconds


def _take_units(cells: Cells, units: dict[str, int]) -> np.ndarray:
    """Which unit each cell ends in, or -1. The units are cut off."""
    lettered = as_mask(pc.match_substring_regex(cells.text, r"\D$"))
    stated = np.full(len(lettered), -1)
    if lettered.any():
        text = cells.text.filter(lettered)
        number, unit = extract(text, r"^(?P<number>.*\d)[\s\pZ°º]*(?P<unit>[\pL℃℉]+)$")
        stated[lettered] = found = read_each(unit, lambda word: units.get(word.lower(), -1), int)
        cells.column = pc.replace_with_mask(
            cells.text, lettered, pc.if_else(found >= 0, number, text)
        )
    return stated
