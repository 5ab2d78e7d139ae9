"""Whether a text table with no final line end was cut in its very last cell."""

from collections.abc import Collection

from relplan.records.fields import MEANINGS, word_key
from relplan.records.formats import cut_short
from relplan.records.tables.sheet import Sheet
from relplan.records.values import SPACES

_ZEROS = str.maketrans("123456789", "0" * 9)


def check_truncation(sheet: Sheet, bad_fields: Collection[str]) -> list[str]:
    """Refuse a file that surely was, and give a warning where it only may have been.

    `bad_fields` are those that were rejected in the last row.
    """
    grid = sheet.grid
    if not grid.open_ended:
        return []
    names = [name for name, places in sheet.match.places.items() if grid.width - 1 in places]
    if not names:
        return []
    *earlier, last = (cell.strip(SPACES) for cell in grid.columns[grid.width - 1][-20:].to_pylist())
    shape = last.translate(_ZEROS)
    shorter = [
        len(cell) > len(last) and cell.translate(_ZEROS).startswith(shape) for cell in earlier
    ]
    stands_out = len(earlier) > 1 and all(shorter)
    if names[0] in ("outcome", "status"):
        words = MEANINGS[sheet.match.kind]
        cut = names[0] in bad_fields and any(word.startswith(word_key(last)) for word in words)
        stands_out = False
    elif names[0] in bad_fields:
        cut = any(shorter)
    else:
        cut = stands_out and bool(last) and ":" in earlier[-1] and names[0] == "time"
    if cut:
        raise cut_short(sheet.source, grid.lines[-1])
    if not stands_out:
        return []
    return [
        f"{sheet.source}, row {grid.lines[-1]}: the file ends with no line break, in a cell "
        f"shorter than those above it ({last!r}). Check that the file wasn't cut short."
    ]
