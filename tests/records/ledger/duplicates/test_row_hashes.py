import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from relplan.records.ledger.duplicates.row_hashes import hash_rows
from relplan.records.ledger.store.schemas import RECORD

NAMES = st.none() | st.builds(
    lambda head, tail: head + tail,
    st.sampled_from(["", "x" * 7, "x" * 16]),
    st.text("ab\0é", max_size=2),
)
ROWS = st.lists(st.tuples(NAMES, st.sampled_from([None, 0.0, 1.5]), NAMES), min_size=1, max_size=12)


def as_table(rows):
    named = [dict(zip(["quantity", "value", "unit"], row, strict=True)) for row in rows]
    return pa.Table.from_pylist(named, RECORD["measurements"])


@pytest.mark.slow
@given(ROWS)
def test_hashes_are_equal_just_where_rows_are_however_the_table_is_laid_out(rows):
    rows = rows + [(unit, value, quantity) for quantity, value, unit in rows]
    alone = [hash_rows(as_table([row]), "measurements").record[0] for row in rows]
    assert len(set(alone)) == len(set(rows)) == len(set(zip(alone, rows, strict=True)))
    sliced = pa.concat_tables([as_table(rows[:1]), as_table(rows).slice(1)])
    assert list(hash_rows(sliced, "measurements").record) == alone
    assert list(hash_rows(as_table(rows).slice(1), "measurements").record) == alone[1:]
