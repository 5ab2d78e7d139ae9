"""One row for each board and one column for each test, turned into one row for each result."""

import dataclasses
import re
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from relplan.errors import InputError
from relplan.records import limits
from relplan.records.columns import TEXT, plain, whole
from relplan.records.fields import (
    BOARD_VERDICTS,
    FIELDS,
    SEQUENCE_COLUMNS,
    TOTALS,
    Kind,
    Match,
    heading_key,
    heading_keys,
    is_clear,
    is_unit_of_measure,
    result_spellings,
)
from relplan.records.formats import Number, text_array
from relplan.records.tables.results.draft import NUMBER, Draft
from relplan.records.tables.results.specifications import split_limits
from relplan.records.values import NO_VALUE, SPACES, Integers, Mask, as_mask
from relplan.wording import list_some

_FIELD = {each.name: each for each in FIELDS[Kind.RESULTS]}
_LIMITS = ("low_limit", "high_limit")
_OF_THE_BOARD = ("unit", "time", "period", "batch", "station", "attempt", "disposition", "control")
_NOTES = (
    "unit, units, measurement unit, uom, nominal, target, typical, typ, display name, description, "
    "pdca priority, test number, test no, 单位, 單位, 単位, 标准值, 基準値, "
    "einheit, sollwert, unidad, unidades, unité"
)
_DESCRIPTIONS = "product, model, site, line, shift, side, operator, revision, rev, grade, comment"
_STATISTICS = (
    "average, avg, mean, median, std, std dev, stdev, standard deviation, sigma, cp, cpk, count, "
    f"range, yield, 平均, 平均值, 平均値, mittelwert, promedio, moyenne, {','.join(TOTALS)}"
)
_SUFFIXED = re.compile(
    r"(.+?)[\s_.:\-(\[/]+([^\W\d_]+(?:[\s_/](?:limit|fail))?)[)\]]?", re.IGNORECASE
)
_TOP_ROWS = 12


@dataclass
class _Test:
    """A test's columns by the field that each holds. Its own may hold values and verdicts."""

    name: str
    places: dict[str, int] = field(default_factory=dict)


@dataclass
class BoardRows:
    """`limit_rows` has, for each limit, the line and the cells of each row that states it."""

    tests: list[_Test]
    limit_rows: dict[str, list[tuple[int, list[str]]]]


def find_board_rows(draft: Draft, is_other_kind: bool) -> BoardRows | None:
    """The tests of such a table, or None if it is another. Its rows of limits are taken out."""
    grid = draft.grid
    if not len(grid.lines) or len(grid.header) < 2 or "test" in draft.match.named:
        return None
    named = draft.place("test") is not None
    if named and not draft.spare():
        return None
    if _has_limit_rows(draft):
        limit_rows = _take_labelled_rows(draft)
        return BoardRows(_find_tests(draft, limit_rows), limit_rows)
    if draft.place("unit") is None or (named and not _names_a_whole_run(draft)):
        return None
    tests = _find_tests(draft, {})
    measured = any(test.places.keys() & set(_LIMITS) for test in tests)
    if len(tests) < (2 if is_other_kind or (not measured and _other_texts(draft, tests)) else 1):
        return None
    if not measured and _names_steps(draft, tests):
        return None
    return BoardRows(tests, _take_labelled_rows(draft))


def unpivot_boards(draft: Draft, boards: BoardRows) -> None:
    """Make the draft's grid one with relplan's own headings."""
    grid, tests = draft.grid, boards.tests
    if not tests:
        raise InputError(
            f"{draft.source}: its rows of limits hold no number. Give each test its limits, in "
            "the column of its values."
        )
    of_tests = {place for test in tests for place in test.places.values()}
    described = {
        name: places
        for name, places in draft.match.places.items()
        if name in _OF_THE_BOARD and of_tests.isdisjoint(places)
    }
    draft.match = dataclasses.replace(draft.match, places=described)
    _note_other_columns(draft, of_tests)
    height = len(grid.lines)
    limits.check_count(draft.source, height * len(tests), limits.ROWS, "results")
    down, across = np.divmod(np.arange(height * len(tests)), len(tests))
    order, blank = across * height + down, pa.repeat(pa.scalar("", TEXT), height)

    def cells(name: str) -> tuple[pa.Array, Mask]:
        columns, typed = [], []
        for test in tests:
            place = test.places.get(name)
            column = blank if place is None else whole(plain(grid.columns[place]))
            numbers = grid.typed.get(place, np.zeros(height, bool)) if place is not None else None
            if place is None and boards.limit_rows.get(name) and "value" in test.places:
                column, numbers = _in_force(
                    boards.limit_rows[name], test.places["value"], grid.lines
                )
            columns.append(column)
            typed.append(np.zeros(height, bool) if numbers is None else numbers)
        return pa.concat_arrays(columns).take(order), np.concatenate(typed)[order]

    header = ["test"]
    columns = [text_array([test.name for test in tests]).dictionary_encode().take(across)]
    places: dict[str, tuple[int, ...]] = {"test": (0,)}
    typed = {}
    for name in ("outcome", "value", *_LIMITS):
        if name == "outcome" or any("value" in test.places for test in tests):
            places[name] = (len(header),)
            column, typed[len(header)] = cells(name)
            header.append(name)
            columns.append(column)
    for name, own in described.items():
        places[name] = tuple(range(len(header), len(header) + len(own)))
        for place in own:
            if place in grid.typed:
                typed[len(header)] = grid.typed[place][down]
            header.append(grid.header[place])
            columns.append(whole(plain(grid.columns[place])).dictionary_encode().take(down))
    draft.replace_grid(
        dataclasses.replace(
            grid,
            header=header,
            columns=columns,
            lines=grid.lines[down],
            detected=grid.detected | {"layout": "one row per board"},
            typed=typed,
            station=True,
            open_ended=False,
            added=0,
        ),
        Match(Kind.RESULTS, places, draft.match.units, draft.match.mapped, [], [], []),
    )


def _names_a_whole_run(draft: Draft) -> bool:
    """Whether `Test` or `Name` is the same through each board, beside several tests' verdicts."""
    spare = [place for place in draft.spare() if not _is_overall(draft, place)]
    if len(spare) < 2 or len(_verdict_columns(draft, spare)) < 2:
        return False
    units = draft.codes("unit").astype(np.int64)
    return len(np.unique(units << 32 | draft.codes("test"))) == len(np.unique(units))


def _label_key(draft: Draft, label: str) -> str:
    """The key of a label such as `Upper limit (USL)`."""
    return draft.headings.key(
        re.sub(r"(?<=\S)\s*[(\[（].*", "", label) if label[-1:] in ")]）" else label
    )


def _limit_named(draft: Draft, label: str, clearly: bool = False) -> str | None:
    key = _label_key(draft, label)
    for name in _LIMITS:
        if is_clear(_FIELD[name], key) if clearly else key in result_spellings(_FIELD[name]):
            return name
    return None


def _label_of(row: list[str]) -> str:
    return next(filter(None, (cell.strip(SPACES) for cell in row)), "")


def _row(draft: Draft, at: int) -> list[str]:
    grid = draft.grid
    return [
        Number(column[at].as_py())
        if place in grid.typed and grid.typed[place][at]
        else column[at].as_py()
        for place, column in enumerate(grid.columns)
    ]


def _label_places(draft: Draft) -> list[int]:
    """The columns in which a row's label may stand: the first, and the serial numbers'."""
    first = next((place for place, heading in enumerate(draft.grid.header) if heading), 0)
    return list(dict.fromkeys([0, first, *draft.match.places.get("unit", ())[:1]]))


def _has_limit_rows(draft: Draft) -> bool:
    """Beside a column of tests, only a clear label shows that, as a test may be called Max."""
    test = draft.place("test")
    if test is None and any(_limit_title(draft, row) for _, row in draft.grid.titles):
        return True
    for place in _label_places(draft) if test is None or draft.place("unit") is not None else ():
        column = draft.grid.columns[place]
        top, foot = column[:_TOP_ROWS].to_pylist(), column[-_TOP_ROWS:].to_pylist()
        if place != test and any(_limit_named(draft, cell, clearly=True) for cell in {*top, *foot}):
            return True
        if test is None and any(
            _limit_named(draft, cell) or _both_limits(draft, cell, at)
            for at, cell in enumerate(top[:-1])
        ):
            return True
    return False


def _both_limits(draft: Draft, label: str, at: int) -> list[tuple[str, str]]:
    """The limits in each cell of a row such as `Spec, 3.2~3.4, <5`. Empty for any other row."""
    if _label_key(draft, label) not in heading_keys(SEQUENCE_COLUMNS["specification"]):
        return []
    pairs = [split_limits(draft, cell.strip(SPACES)) for cell in _row(draft, at)]
    return [pair or ("", "") for pair in pairs] if any(pairs) else []


def _limit_title(draft: Draft, row: list[str]) -> str | None:
    numbered = any(NUMBER.fullmatch(cell.strip(SPACES)) for cell in row[1:])
    return _limit_named(draft, _label_of(row)) if numbered else None


def _take_labelled_rows(draft: Draft) -> dict[str, list[tuple[int, list[str]]]]:
    """Take out each row that is no board, and give those that state limits."""
    grid = draft.grid
    found: dict[str, list[tuple[int, list[str]]]] = {name: [] for name in _LIMITS}
    for line, row in grid.titles:
        if name := _limit_title(draft, row):
            found[name].append((line, row))

    def sort_of(place: int, label: str) -> str:
        if not label:
            return ""
        key = _label_key(draft, label)
        if heading_key(label) == heading_key(grid.header[place]):
            return "header"
        if name := _limit_named(draft, label):
            return name if is_clear(_FIELD[name], key) else f"?{name}"
        if key in heading_keys(_STATISTICS):
            return "statistic"
        notes = heading_keys(f"{_NOTES}, {SEQUENCE_COLUMNS['specification']}")
        return "note" if key in notes or label.endswith("->") else ""

    sorts = np.full(len(grid.lines), "", object)
    for place in _label_places(draft):
        sorts = np.where(sorts == "", draft.each(place, partial(sort_of, place)), sorts)
    for at in np.flatnonzero(sorts[:_TOP_ROWS] == "").tolist():
        if _holds_units(draft, _row(draft, at)):
            sorts[at] = "note"
    filled = np.zeros(len(grid.lines), int)
    for column in grid.columns:
        filled += as_mask(pc.not_equal(pc.utf8_trim(plain(column), SPACES), ""))
        if (filled > 1).all():
            break
    boards = (filled > 1) & (sorts == "")
    if (lone := (filled == 1) & (sorts == "")).any():
        draft.warn(
            f"it holds no result, so it was left out. Such rows in all: {lone.sum():,}",
            grid.lines[lone.argmax()],
        )
    last_board = np.flatnonzero(boards).max(initial=-1)
    statistics = []
    combined: dict[str, list[tuple[int, list[str]]]] = {name: [] for name in _LIMITS}
    for at in np.flatnonzero(sorts != "").tolist():
        row, line, sort = _row(draft, at), int(grid.lines[at]), sorts[at]
        if sort == "header" and list(map(heading_key, row)) != list(map(heading_key, grid.header)):
            raise InputError(
                f"{draft.source}, row {line}: a second table with other columns begins here. "
                "Save each table as its own file."
            )
        # Under the last board, "Min" and "Max" are the extremes of the values.
        if pairs := _both_limits(draft, _label_of(row), at):
            for name, cells in zip(_LIMITS, zip(*pairs, strict=True), strict=True):
                combined[name].append((line, list(cells)))
        elif sort == "statistic" or (sort[0] == "?" and at > last_board >= 0):
            statistics.append((line, repr(_label_of(row))))
        elif sort.lstrip("?") in _LIMITS:
            found[sort.lstrip("?")].append((line, row))
    _check_labels(draft, boards, sorts)
    if statistics:
        labels = list_some([label for _, label in statistics])
        draft.warn(f"these rows are statistics, so they were left out: {labels}", statistics[0][0])
    draft.drop(~boards)
    draft.grid.short = [line for line in grid.short if line in draft.grid.lines]
    return found if any(found.values()) else combined


def _holds_units(draft: Draft, row: list[str]) -> bool:
    """Whether a row with no label has only units of measure. F may be a failure, or farads."""
    cells = [cell for each in row if (cell := each.strip(SPACES)) not in ("", *NO_VALUE)]
    unlabelled = row[draft.match.places.get("unit", (0,))[0]].strip(SPACES) not in cells
    units = all(is_unit_of_measure(cell) or re.fullmatch(r"[(\[]\D+[)\]]", cell) for cell in cells)
    verdicts = bool(cells) and all(map(draft.meaning, cells))
    return unlabelled and units and any(row) and not verdicts


def _check_labels(draft: Draft, boards: Mask, sorts: np.ndarray) -> None:
    """A row of limits under an unknown label would pass for the first board."""
    rows = np.flatnonzero(boards)[:_TOP_ROWS]
    if len(rows) < 2:
        return
    first = int(rows[0])
    place = draft.match.places.get("unit", (0,))[0]
    own, *others = (
        re.search(r"\d", cell) for cell in draft.grid.columns[place].take(rows).to_pylist()
    )
    one_limit = len({sort.lstrip("?") for sort in sorts[: first + 3]} & set(_LIMITS)) == 1
    above = sorts[first + 1].lstrip("?") in (*_LIMITS, "note")
    if one_limit and (above or (not own and all(others))):
        raise InputError(
            f"{draft.source}, row {draft.grid.lines[first]}: {_label_of(_row(draft, first))!r} "
            "stands beside a row of limits, and may be no board. Label it 'Upper limit' or "
            "'Lower limit', or delete it."
        )


def _find_tests(draft: Draft, limit_rows: dict[str, list[tuple[int, list[str]]]]) -> list[_Test]:
    """The columns that have limits or hold verdicts, each with the columns that belong to it."""
    header = draft.grid.header
    rows = [row for stated in limit_rows.values() for _, row in stated]
    limited = {
        place
        for row in rows
        for place, cell in enumerate(row[: len(header)])
        if re.match(r"\s*[+\-−]?[.,]?\d", cell)
    }
    described = {p for name in _OF_THE_BOARD for p in draft.match.places.get(name, ())}
    described = {p for p in described if p == draft.place("unit") or p not in limited}
    free = [p for p in range(len(header)) if p not in described and not _is_overall(draft, p)]
    worded = _verdict_columns(draft, [place for place in free if place not in limited])
    own: dict[str, _Test] = {}
    for place in free:
        name, role = header[place], "value"
        if place in worded:
            role = "outcome"
        if (suffixed := _SUFFIXED.fullmatch(name)) and place not in limited:
            key = heading_key(suffixed[2])
            stated = [
                n for n in ("outcome", "value", *_LIMITS) if key in result_spellings(_FIELD[n])
            ]
            shared = sum(each.startswith(suffixed[1]) for each in header) > 1
            if stated and shared and (stated[0] == "outcome") == (role == "outcome"):
                name, role = suffixed[1], stated[0]
        test = own.setdefault(name, _Test(name))
        if role in test.places and (place in limited or role == "outcome"):
            raise InputError(
                f"{draft.source}: several columns are headed {header[place]!r}, and would count as "
                "one test and its retries. Give each test a heading of its own."
            )
        test.places.setdefault(role, place)
    tests = [
        test
        for test in own.values()
        if "outcome" in test.places
        or test.places.get("value") in limited
        or ("value" in test.places and len(test.places) > 1)
    ]
    if unnamed := [test for test in tests if not test.name]:
        raise InputError(
            f"{draft.source}: column {min(unnamed[0].places.values()) + 1} holds a test's results, "
            "but has no heading. Give it the test's name."
        )
    return tests


def _verdict_columns(draft: Draft, places: list[int]) -> list[int]:
    """A product may be called P, so letters are verdicts only where other columns have them too."""
    places = [place for place in places if draft.key(place) not in heading_keys(_DESCRIPTIONS)]
    worded = [place for place in places if draft.holds_verdicts(place)]
    lettered = [place for place in worded if set(draft.sample(place)) in ({"P"}, {"F"})]
    styles = [place for place in worded if {"P", "F"} >= set(draft.sample(place))]
    return [place for place in worded if place not in lettered or len(styles) > 1]


def _is_overall(draft: Draft, place: int) -> bool:
    key = draft.key(place)
    return (
        key in heading_keys(BOARD_VERDICTS)
        or key in result_spellings(_FIELD["outcome"])
        or ("outcome" in draft.match.named and place == draft.place("outcome"))
    )


def _other_texts(draft: Draft, tests: list[_Test]) -> list[int]:
    """The unused columns of text, any of which could hold the names of tests."""
    of_tests = {place for test in tests for place in test.places.values()}
    return [
        place
        for place in draft.spare()
        if place not in of_tests and draft.sample(place) and not _is_overall(draft, place)
    ]


def _names_steps(draft: Draft, tests: list[_Test]) -> bool:
    """Whether a board has many rows, as in a list of steps under headings that aren't known."""
    units = draft.codes("unit")
    boards = len(np.unique(units))
    return len(tests) < 3 and 2 * boards <= len(units) and bool(_other_texts(draft, tests))


def _note_other_columns(draft: Draft, of_tests: set[int]) -> None:
    unread = {}
    for place in draft.spare():
        if place not in of_tests and _is_overall(draft, place):
            draft.note_failed(draft.each(place, draft.meaning) == "failed")
        elif place not in of_tests and draft.sample(place):
            unread[place] = draft.grid.header[place] or f"column {place + 1}"
    if unread:
        draft.grid.detected["not_tests"] = list_some(list(unread.values()), 20)
    if numbers := [
        repr(unread[place]) for place in unread if draft.mostly(place, NUMBER.fullmatch)
    ]:
        draft.warn(
            f"these columns have no limits, so they are no tests: {list_some(numbers)}. "
            "If they are tests, give them limits, or map their codes under `outcomes:`"
        )
    for place, heading in unread.items():
        if any(
            len(cell) > 1 and draft.meaning(cell) in ("passed", "failed")
            for cell in set(draft.sample(place))
        ):
            draft.warn(
                f"{heading!r} holds verdicts among other texts, and was not read as a test. If it "
                "is one, give the meaning of those texts under `outcomes:` in a mapping"
            )


def _in_force(
    rows: list[tuple[int, list[str]]], place: int, lines: Integers
) -> tuple[pa.Array, Mask]:
    """For each board, a test's limit in the nearest row of limits above it, else in the first."""
    cells = [row[place] if place < len(row) else "" for _, row in rows]
    nearest = np.maximum(np.searchsorted([line for line, _ in rows], lines) - 1, 0)
    typed = np.array([isinstance(cell, Number) for cell in cells])
    return text_array(cells).take(nearest), typed[nearest]
