"""Columns that hold one of a few words: outcomes, life statuses and flags."""

import numpy as np
import pyarrow as pa

from relplan.records.columns import TEXT
from relplan.records.fields import CHOICES, FLAGS, MEANINGS, Kind, is_code, word_key
from relplan.records.values.cells import Cells, Mask, distinct, first_row, read_each

_UNKNOWN, _CODE, _BLANK = -1, -2, -3


def read_outcomes(cells: Cells, kind: Kind, outcomes: dict[str, str], mapped: Mask) -> pa.Array:
    """relplan's word for each outcome or status. `outcomes` applies to the `mapped` rows."""
    choices = list(dict.fromkeys(MEANINGS[kind].values()))
    given = {word_key(word): meaning for word, meaning in outcomes.items() if meaning in choices}
    texts, places = distinct(cells.text)
    keys = [word_key(text) for text in texts.to_pylist()]

    def look_up(meanings: dict[str, str]) -> np.ndarray:
        unknown = [_BLANK if not key else _CODE if is_code(key) else _UNKNOWN for key in keys]
        found = [
            choices.index(meanings[key]) if key in meanings else fallback
            for key, fallback in zip(keys, unknown, strict=True)
        ]
        return np.array(found, np.int8)[places]

    found = np.where(mapped, look_up(MEANINGS[kind] | given), look_up(MEANINGS[kind]))
    codes = found == _CODE
    for _, part in cells.files_with(codes):
        if codes[part].sum() >= (found[part] >= 0).sum():
            seen = sorted({keys[place] for place in np.unique(places[part][codes[part]])})
            cells.refuse(first_row(codes, part), _code_hint(seen, choices))
    cells.reject(
        codes | (found == _UNKNOWN),
        f"isn't {', '.join(choices[:-1])} or {choices[-1]}, or a known word for one of them: "
        "correct it, or give its meaning under `outcomes:` in a mapping",
    )
    return pa.array(choices, TEXT).take(pa.array(found, mask=found < 0))


def read_flags(cells: Cells) -> Mask:
    """Yes or no, with blank as no."""
    words = read_each(cells.text, lambda text: FLAGS.get(word_key(text) or "no", ""), str)
    cells.reject(
        words == "", "isn't yes or no: write yes, no, true, false, 1 or 0, or leave it blank"
    )
    return words == "yes"


def read_choices(cells: Cells, name: str) -> pa.Array:
    """relplan's word for each cell of the field of this name, or null."""
    meanings = CHOICES[name]
    choices = list(dict.fromkeys(meanings.values()))
    places = {word: choices.index(meaning) for word, meaning in meanings.items()}
    found = read_each(cells.text, lambda text: places.get(word_key(text), _UNKNOWN), np.int8)
    cells.reject(
        cells.filled & (found == _UNKNOWN),
        f"isn't {', '.join(choices[:-1])} or {choices[-1]}, or a known word for one of them",
    )
    return pa.array(choices, TEXT).take(pa.array(found, mask=found < 0))


def _code_hint(seen: list[str], choices: list[str]) -> str:
    failed, other = choices[:2]
    problem = "is a code, and codes mean opposite things at different sites"
    for off, on in (("0", "1"), ("false", "true"), ("no", "yes"), ("n", "y")):
        if set(seen) <= {off, on}:
            return (
                f"{problem}. Put one of these lines in a mapping: "
                f"`outcomes: {{{on}: {failed}, {off}: {other}}}` or "
                f"`outcomes: {{{off}: {failed}, {on}: {other}}}`"
            )
    codes = ", ".join(f"{code}: ..." for code in seen[:10])
    return (
        f"{problem}. In a mapping, give each one of {', '.join(choices)}: `outcomes: {{{codes}}}`"
    )
