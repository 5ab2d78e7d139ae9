"""Turns columns into numbers, by which rows are grouped and compared."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from relplan.testplan.evidence import Flags, Places

DAY_US = 86_400_000_000
NO_TIME = np.iinfo(np.int64).min
"""A blank time, in microseconds."""

Hashes = NDArray[np.uint64]
_ODD = np.uint64(0x9E3779B97F4A7C15)


class Coded(NamedTuple):
    """A column of text. A row's code is its text's place in `names`, whose last one is blank."""

    codes: NDArray[np.int32]
    names: pa.Array

    def text(self, rows: Places) -> pa.Array:
        return self.names.take(self.codes[rows])

    def is_(self, name: str) -> Flags:
        return self.codes == pc.index(self.names, name).as_py()

    @property
    def blank(self) -> Flags:
        return self.codes == len(self.names) - 1


def coded(column: pa.ChunkedArray) -> Coded:
    """The codes of a column of text, which may be coded already."""
    if not pa.types.is_dictionary(column.type):
        column = column.dictionary_encode()
    whole = column.unify_dictionaries().combine_chunks()
    codes = whole.indices.fill_null(len(whole.dictionary)).to_numpy().astype(np.int32, copy=False)
    names = whole.dictionary.cast(pa.large_string())
    if names.null_count or pc.count_distinct(names).as_py() < len(names):
        return coded(column.cast(pa.large_string()))
    return Coded(codes, pa.concat_arrays([names, pa.nulls(1, names.type)]))


def groups(*keys: np.ndarray) -> Places:
    """Each row's group of equal keys, numbered in the order of their first rows."""
    # Rows of one group mostly follow each other, so only the first of each run is looked up.
    opens = np.zeros(len(keys[0]), bool)
    opens[:1] = True
    for key in keys:
        opens[1:] |= key[1:] != key[:-1]
    heads = np.flatnonzero(opens)
    numbers = np.zeros(len(heads), np.intp)
    for key in keys:
        codes, distinct = pd.factorize(key[heads])
        numbers = pd.factorize(numbers * len(distinct) + codes)[0]
    return np.repeat(numbers, np.diff(heads, append=len(opens)))


def firsts(numbers: Places) -> Places:
    """The first row of each of the `groups`."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(numbers), prepend=-1))


def hashed(columns: Iterable[np.ndarray], rows: int) -> Hashes:
    """A hash of each row of these columns of whole numbers, or of floats by their bits."""
    hashes = np.zeros(rows, np.uint64)
    for column in columns:
        whole = column.view(np.uint64) if column.dtype == np.float64 else column
        np.add(hashes, whole, out=hashes, dtype=np.uint64, casting="unsafe")
        hashes *= _ODD
        hashes ^= hashes >> np.uint64(29)
    hashes *= _ODD
    return hashes ^ hashes >> np.uint64(32)


def ranks_within(starts: Places, rows: int) -> Places:
    """Each row's place in its group, where the groups lie end to end from these starts."""
    return np.arange(rows) - np.repeat(starts, np.diff(starts, append=rows))
