"""Rejection must not tilt the evidence: a file that would lose its failures, or passes, is held."""

import re
from collections import Counter
from dataclasses import replace

import pyarrow.compute as pc

from relplan.errors import InputError
from relplan.records.fields import MEANINGS, Kind, Mapping, word_key
from relplan.records.table import Rejection, Table
from relplan.wording import count_of

_SIDES = {"failed": "failures", "passed": "passes"}
_MANY = 10


def check_balance(table: Table, mapping: Mapping | None) -> Table | InputError:
    """The refusal of a table whose rejected rows fall on one side, or else the table."""
    if not table.rejected or not len(table.data):
        return table
    meanings = MEANINGS[Kind.RESULTS] | {
        word_key(word): str(meaning) for word, meaning in (mapping or Mapping()).outcomes.items()
    }
    rows = {each.row: each for each in reversed(table.rejected)}
    lost: dict[str, list[Rejection]] = {"failed": [], "passed": [], "": []}
    for row in sorted(rows):
        lost.get(_side(rows[row], table, meanings), []).append(rows[row])
    kept = {
        side: pc.sum(pc.equal(table.data["outcome"], side), min_count=0).as_py() for side in _SIDES
    }
    units = table.data["unit"].unique()
    # A station's file for one board often has just one failure, and then the board looks good.
    one_board = len(units) == 1 and (units[0].is_valid or table.one_run) and len(table.data) > 1
    warnings = []
    for side, other in (("failed", "passed"), ("passed", "failed")):
        if not kept[other]:
            continue
        suspects = lost[side] if lost[side] or kept[side] else _commonest(lost[""], by_value=True)
        alike = _commonest(suspects, by_value=False)
        share = len(alike) / max(len(suspects) + kept[side], 1)
        other_share = len(lost[other]) / (len(lost[other]) + kept[other])
        # A blank cell may be that of a footer.
        only_failure = side == "failed" and not kept[side] and any(each.value for each in alike)
        least = 1 if one_board and only_failure else 2
        systematic = (len(alike) >= least and share > 0.5) or (len(alike) >= _MANY and share >= 0.1)
        if systematic and other_share <= share / 5:
            return _held(table, alike[0], len(suspects), kept, side if lost[side] else "", other)
        if suspects and not kept[side] and not lost[other]:
            warnings.append(
                f"{table.source}: only {_SIDES[other]} were accepted, and row {suspects[0].row} "
                "was rejected. Correct it, or the failure rates may be wrong."
            )
    unknown = sum(bool(each.value) for each in lost[""])
    if kept["passed"] and unknown > kept["failed"] > 0:
        warnings.append(
            f"{table.source}: more rows were rejected for their outcome ({unknown:,}) than "
            f"failures were accepted ({kept['failed']:,}). If they are failures, the evidence is "
            "one-sided until they are corrected."
        )
    return replace(table, warnings=(*table.warnings, *warnings))


def _side(rejection: Rejection, table: Table, meanings: dict[str, str]) -> str:
    """A rejected row's outcome, "" if that is what can't be read, and "none" if it has none."""
    heading = table.columns.get("outcome", "outcome")
    if list(rejection.cells) == [""]:
        words = re.split(r"""["']?\s*[,;\t|:]\s*["']?""", rejection.value.strip("\"'{} "))
        found = {meanings.get(word_key(word)) for word in words if len(word) > 1}
        return next((side for side in _SIDES if side in found), "none")
    word = rejection.cells.get(heading, rejection.cells.get("outcome", ""))
    if word_key(word) in meanings:
        return meanings[word_key(word)]
    unnamed = rejection.cells.get(table.columns.get("test", "test")) == ""
    if unnamed or rejection.column not in (heading, table.columns.get("value")):
        return "none"
    parts = {meanings.get(word_key(part)) for part in re.findall(r"[^\W\d_]{2,}", word)}
    return "failed" if "failed" in parts else ""


def _commonest(rejections: list[Rejection], by_value: bool) -> list[Rejection]:
    """The most that share a cause."""

    def cause(each: Rejection) -> tuple[str, str]:
        # Codes such as E101 and E102 are one cause.
        return each.column, re.sub(r"\d+", "0", each.value if by_value else each.reason)

    top = Counter(map(cause, rejections)).most_common(1)
    return [each for each in rejections if cause(each) == top[0][0]]


def _held(
    table: Table, first: Rejection, lost: int, kept: dict[str, int], side: str, other: str
) -> InputError:
    if side:
        tilt = f"{lost:,} of its {lost + kept[side]:,} {_SIDES[side]} would be rejected"
    else:
        tilt = f"{count_of(lost, 'row')} like this would be rejected"
    accepted = "while its" if side else "and only its"
    return InputError(
        f"{first.describe(table.source)} {tilt}, {accepted} {_SIDES[other]} would enter. That "
        "would distort the failure rates, so the whole file is held."
    )
