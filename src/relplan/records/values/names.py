"""Names, which stay text whatever they look like."""

import re
import unicodedata

import pyarrow as pa
import pyarrow.compute as pc

from relplan.records import limits
from relplan.records.columns import TEXT
from relplan.records.values.cells import SPACES, Cells, as_mask, distinct


def read_names(cells: Cells) -> pa.Array:
    """The names, with an accent spelt one way whichever system saved it."""
    names = cells.column
    if names.null_count == len(names):
        return names
    cells.reject(
        as_mask(pc.greater(pc.binary_length(names), limits.NAME_LENGTH)),
        f"is longer than the limit of {limits.NAME_LENGTH:,} bytes for a name: shorten it",
    )
    if pc.all(pc.ascii_is_printable(names), min_count=0).as_py():
        return names
    cells.reject(
        as_mask(pc.match_substring(names, "\n")),
        "runs over several lines: put the name on one line, and check its quotes",
    )
    texts, places = distinct(names)
    return pa.array([_composed(text) or None for text in texts.to_pylist()], TEXT).take(places)


def read_name_lists(cells: Cells) -> pa.Array:
    """Names joined by `|`, as lists."""
    lists = [
        list(dict.fromkeys(filter(None, (name.strip(SPACES) for name in (text or "").split("|")))))
        for text in read_names(cells).to_pylist()
    ]
    return pa.array(lists, pa.list_(TEXT))


def _composed(name: str) -> str:
    return unicodedata.normalize("NFC", re.sub("[\xa0\u202f]", " ", name))
