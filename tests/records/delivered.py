"""Reads invented files from memory."""

import pytest

from relplan.errors import InputError
from relplan.records.fields.mapping import Mapping
from relplan.records.reading import read_many


def attempt(content, kind=None, name="log.csv", **mapping):
    data = content.encode() if isinstance(content, str) else content
    (verdict,) = read_many([(name, data)], kind, Mapping(**mapping))
    return verdict


def read(content, kind=None, name="log.csv", **mapping):
    verdict = attempt(content, kind, name, **mapping)
    if isinstance(verdict, InputError):
        pytest.fail(f"refused: {verdict}")
    return verdict


def refusal(content, kind=None, name="log.csv", **mapping):
    verdict = attempt(content, kind, name, **mapping)
    assert isinstance(verdict, InputError), verdict.data.to_pylist()
    assert str(verdict).startswith(name)
    return str(verdict)


def values(table, *names):
    """One column as a list, or several as a list of tuples."""
    columns = [table.data[name].to_pylist() for name in names]
    return columns[0] if len(names) == 1 else list(zip(*columns, strict=True))


def faults(table):
    return [(each.row, each.column, each.value) for each in table.rejected]


def log_of(heading, cells, separator="\t"):
    """A log of passes with one more column."""
    rows = [("test", "outcome", heading), *(("T", "pass", cell) for cell in cells)]
    return "".join(separator.join(row) + "\n" for row in rows)
