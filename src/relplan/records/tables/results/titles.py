"""The serial number, time and the like that stand above a table, and apply to its rows.

Reports joined end to end have such a block above each of their tables.
"""

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pyarrow as pa

from relplan.records.columns import TEXT
from relplan.records.fields import (
    BOARD_VERDICTS,
    FIELDS,
    PLACEHOLDER,
    Kind,
    heading_key,
    heading_keys,
    is_clear,
    is_unit_of_measure,
    result_spellings,
)
from relplan.records.tables.results.draft import Draft
from relplan.records.tables.results.time_columns import is_clock
from relplan.records.values import NO_VALUE, SPACES, Cells, read_times

_STATED = ("unit", "time", "period", "batch", "station", "attempt", "disposition", "control")
_FIELDS = [each for each in FIELDS[Kind.RESULTS] if each.name in (*_STATED, "outcome")]
_LABELLED = re.compile(r"([^\d:：=][^:：=]{0,40})[:：=]\s*(.*)", re.DOTALL)
# In a title these are likelier a product, a firmware or a machine's own count.
_MISLEADING = ("board", "device", "specimen", "build", "cycle", "try", "trial", "lastrun")


@dataclass
class Block:
    """The rows above one table: the line on which they end, and the texts for each field."""

    line: int
    rows: list[tuple[int, list[str]]] = field(default_factory=list)
    stated: dict[str, list[str]] = field(default_factory=dict)


def take_titles(draft: Draft) -> list[Block]:
    """Read the rows above the header, and take their repeats further down out of the table."""
    grid = draft.grid
    titles = [(line, cells) for line, row in grid.titles if any(cells := _stripped(row))]
    if not titles or not grid.columns:
        return []
    blocks = [Block(0, titles)]
    read = _read_block(draft, blocks[0])
    grid.titles = [(line, row) for line, row in grid.titles if line not in read]
    if not blocks[0].stated:
        return blocks
    for line, cells in _take_repeats(draft, [cells for _, cells in titles]):
        between = np.searchsorted(draft.grid.lines, [blocks[-1].line, line])
        if len(blocks) == 1 or between[0] < between[1]:
            blocks.append(Block(line))
        blocks[-1].line = line
        blocks[-1].rows.append((line, cells))
    for block in blocks[1:]:
        _read_block(draft, block)
    return blocks


def apply_titles(draft: Draft, blocks: list[Block]) -> None:
    """Give the rows each field that their table and the mapping lack."""
    mapping = draft.headings.mapping
    supplied = {*mapping.constants, *PLACEHOLDER.findall(mapping.path or "")}
    supplied |= {name for name, given in mapping.columns.items() if given is None}
    starts = [block.line for block in blocks]
    block_of = np.searchsorted(starts, draft.grid.lines) - 1 if blocks else draft.grid.lines[:0]
    clocks = (
        [p for p in draft.spare() if _is_clock_column(draft, p)]
        if "time" not in draft.match.places
        else []
    )
    applied = []
    for name in _STATED:
        texts = [_choose(name, block.stated.get(name, []), bool(clocks)) for block in blocks]
        if not any(texts) or name in draft.match.places or name in supplied:
            continue
        if name == "time" and (fault := _time_fault(draft, texts)):
            draft.warn(f"the time above the table was not read, as {fault}")
            continue
        draft.add(name, pa.array(texts, TEXT).take(block_of), clocks[:1] if name == "time" else ())
        applied.append(name)
    if applied:
        draft.grid.detected["above_the_table"] = ", ".join(applied)
    if clocks and "time" not in draft.match.places and "time" not in supplied:
        draft.warn(
            f"{draft.grid.header[clocks[0]]!r} holds times of day with no date, so it was not "
            "read. Add a column with the date"
        )
    for at, block in enumerate(blocks):
        if "failed" in map(draft.meaning, block.stated.get("outcome", ())):
            draft.note_failed(block_of == at)


def _stripped(row: list[str]) -> list[str]:
    return [cell.strip(SPACES) for cell in row]


def _is_clock_column(draft: Draft, place: int) -> bool:
    known = result_spellings(next(each for each in _FIELDS if each.name == "time"))
    return draft.key(place) in known and draft.mostly(place, is_clock)


def _field_of(draft: Draft, label: str) -> tuple[str, bool] | None:
    """The field that a label names, and whether it is a clear sign of it."""
    key = draft.headings.key(label)
    for name, given in draft.headings.mapping.columns.items():
        if name in _STATED and isinstance(given, str) and heading_key(given) == key:
            return name, True
    if key in heading_keys(BOARD_VERDICTS):
        return "outcome", True
    for each in _FIELDS:
        if key in result_spellings(each) and key not in _MISLEADING:
            return each.name, is_clear(each, key) and key != "unit"
    return None


def _read_block(draft: Draft, block: Block) -> set[int]:
    """Fill in what a block states. Gives the lines that stated something."""
    found: list[tuple[bool, str, str]] = []
    read: set[int] = set()
    for at, (line, cells) in enumerate(block.rows):
        if line in read:
            continue
        pairs, lines = _pairs_across(draft, cells), {line}
        labels = [bool(_field_of(draft, cell)) for cell in cells if cell]
        # A small table of its own has two labels side by side, and its one row below.
        if any(labels[1::2]) and not _LABELLED.fullmatch(cells[0]) and block.rows[at + 1 :]:
            below = block.rows[at + 1]
            more = [row for _, row in block.rows[at + 2 : at + 3] if len(row) == len(cells) > 2]
            if more and all(map(bool, more[0][:3])):
                break
            pairs, lines = list(zip(cells, below[1], strict=False)), {line, below[0]}
        for label, value in pairs:
            named = _field_of(draft, label)
            if named and value and value not in NO_VALUE and not value.endswith(":"):
                read |= lines
                if named[0] != "unit" or named[1] or not is_unit_of_measure(value):
                    found.append((not named[1], named[0], value))
    for _, name, value in sorted(found, key=lambda each: each[0]):
        block.stated.setdefault(name, []).append(value)
    return read


def _pairs_across(draft: Draft, row: list[str]) -> list[tuple[str, str]]:
    """Labels and values, as in `Serial: SN1` in one cell, or in two."""
    cells = [cell.lstrip("# ") for cell in row if cell]
    pairs, at = [], 0
    while at < len(cells):
        labelled = _LABELLED.fullmatch(cells[at])
        valued = cells[at + 1 :] and not cells[at + 1].endswith((":", "："))
        if labelled and labelled[2]:
            pairs.append((labelled[1], labelled[2]))
        elif valued and (labelled or (len(cells) % 2 == 0 and _field_of(draft, cells[at]))):
            pairs.append((cells[at], cells[at + 1]))
            at += 1
        at += 1
    return pairs


def _take_repeats(draft: Draft, titles: list[list[str]]) -> list[tuple[int, list[str]]]:
    """The rows within the table that begin as a title does, with their lines."""
    grid = draft.grid
    firsts = [next(filter(None, cells)) for cells in titles]
    labels = {
        _label(cell) for cell in firsts if _LABELLED.fullmatch(cell) or _field_of(draft, cell)
    }
    labels -= {_label(grid.header[0])}
    plain_titles = {tuple(filter(None, cells)) for cells in titles}
    starts = labels | set(map(_label, firsts))
    if not any(
        _label(cell.strip(SPACES)) in starts for cell in grid.columns[0].unique().to_pylist()
    ):
        return []

    def is_title(cells: list[str]) -> bool:
        filled = tuple(filter(None, cells))
        if not filled or _label(filled[0]) not in labels:
            return filled in plain_titles
        # A test may be called "Serial Number" too, but then it has a verdict.
        verdict = any(
            draft.meaning(cell) and (_field_of(draft, _label(label)) or ("",))[0] != "outcome"
            for label, cell in pairwise(filled)
        )
        return bool(_LABELLED.fullmatch(filled[0])) or not verdict

    rows = np.flatnonzero(draft.each(0, lambda cell: _label(cell) in starts, bool))
    cells = zip(*(column.take(rows).to_pylist() for column in grid.columns), strict=True)
    repeats = {
        int(grid.lines[row]): stripped
        for row, each in zip(rows, cells, strict=True)
        if is_title(stripped := _stripped(list(each)))
    }
    draft.drop(np.isin(grid.lines, list(repeats)))
    for each in grid.broken:
        if is_title(split := _stripped(re.split("[,;\t|]", each.value))):
            repeats[each.row] = split
    draft.grid.broken = [each for each in grid.broken if each.row not in repeats]
    draft.grid.short = [line for line in grid.short if line not in repeats]
    return sorted(repeats.items())


def _label(cell: str) -> str:
    labelled = _LABELLED.fullmatch(cell)
    return labelled[1] if labelled else cell


def _choose(name: str, texts: list[str], has_clock: bool) -> str:
    """The best of the texts for a field. A date and a time of day are joined."""
    if name != "time":
        return texts[0] if texts else ""
    days = [
        text
        for text in texts
        if (not is_clock(text) and len(re.findall(r"\d+", text)) != 1)
        or re.fullmatch(r"\d{8,}", text)
    ]
    clocks = [text for text in texts if is_clock(text)]
    if not days or not re.search(r"\d", days[0]):
        return ""
    if has_clock:
        return re.sub(r"[T\s]+\d\d?:.*", "", days[0])
    return f"{days[0]} {clocks[0]}" if clocks and ":" not in days[0] else days[0]


def _time_fault(draft: Draft, texts: list[str]) -> str:
    """Why these can't all be read as times, or ""."""
    given = [text for text in texts if text]
    cells = Cells(pa.array(given, TEXT), np.zeros(len(given), bool), np.array([0, len(given)]))
    read_times(cells, draft.headings.mapping.date_order, None, cells.typed)
    faults = cells.refusals + [(int(rows.argmax()), "isn't a date") for rows, _ in cells.faults]
    return f"{given[faults[0][0]]!r} {faults[0][1]}" if faults else ""
