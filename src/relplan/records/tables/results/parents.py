"""Steps that only sum up the steps in them, and would count their failures and time again."""

import re
from collections import Counter

import numpy as np

from relplan.records.tables.results.draft import Draft
from relplan.records.values import SPACES, Integers, Mask

_SEPARATOR = re.compile(r" ?(?:/|\\|::|>) ?")


def find_parents(draft: Draft, test: int) -> Mask:
    """The rows that a column of parents, the names' paths, or their depth shows to be parents."""
    if (parents := draft.column_for("parent")) is not None:
        return _by_reference(draft, test, parents)
    outcome, none = draft.place("outcome"), np.zeros(len(draft.grid.lines), bool)
    # The other signs may be chance, so a mapping that names the tests' column overrules them.
    if outcome is None or "test" in draft.match.named:
        return none
    if (level := draft.column_for("depth")) is not None:
        depths = draft.each(level, lambda cell: int(cell) if re.fullmatch(r"\d", cell) else 0, int)
        return _by_depth(draft, outcome, depths)
    names = draft.grid.columns[test].unique().to_pylist()
    if len({_indent(name) for name in names}) > 1:
        cells = draft.grid.columns[test].to_pylist()
        return _by_depth(draft, outcome, np.fromiter(map(_indent, cells), int))
    return _by_path(draft, test, outcome, {name.strip(SPACES) for name in names})


def _indent(name: str) -> int:
    return len(name) - len(name.lstrip(SPACES))


def _by_reference(draft: Draft, test: int, parents: int) -> Mask:
    """The rows that other rows name as their parent, by name or by identifier."""
    named, ids = draft.different(parents) - {""}, draft.column_for("id")
    own = ids if ids is not None and named & draft.different(ids) else test
    return draft.each(own, named.__contains__, bool) & (
        draft.each(own, str) != draft.each(parents, str)
    )


def _by_depth(draft: Draft, outcome: int, depths: Integers) -> Mask:
    """The rows with deeper ones below them, if each fails just when one of those does."""
    units, tests = draft.codes("unit"), draft.codes("test")
    same_board = units[1:] == units[:-1]
    parents = np.append((depths[1:] > depths[:-1]) & same_board, False)
    failed = draft.each(outcome, draft.meaning) == "failed"
    so_far = np.cumsum(failed)
    # A level may also be one of stress, so only a failure that is passed upwards is proof.
    proven = (parents & failed).any() and not np.isin(
        tests[failed & ~parents], tests[parents]
    ).any()
    for depth in np.unique(depths[parents]):
        own = np.flatnonzero(parents & (depths == depth))
        ends = np.flatnonzero(np.append((depths[1:] <= depth) | ~same_board, True))
        last = ends[np.searchsorted(ends, own)]
        proven = proven and ((so_far[last] > so_far[own]) == failed[own]).all()
    return parents & proven


def _by_path(draft: Draft, test: int, outcome: int, names: set[str]) -> Mask:
    """`Power` beside `Power/3V3` and `Power/5V`, if it fails on just the boards where they do."""
    above = {name: {name[: cut.start()] for cut in _SEPARATOR.finditer(name)} for name in names}
    children = Counter(path for paths in above.values() for path in paths & names)
    parents = np.zeros(len(draft.grid.lines), bool)
    if not (candidates := [path for path, count in children.items() if count > 1]):
        return parents
    failed = draft.each(outcome, draft.meaning) == "failed"
    cells, units = draft.each(test, str)[failed], draft.codes("unit")[failed]
    own: dict[str, set[int]] = {path: set() for path in candidates}
    below: dict[str, set[int]] = {path: set() for path in candidates}
    for name, unit in zip(cells, units.tolist(), strict=True):
        own.get(name, set()).add(unit)
        for path in above[name] & below.keys():
            below[path].add(unit)
    return draft.each(test, lambda name: name in own and own[name] == below[name], bool)
