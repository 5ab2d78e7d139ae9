"""The one way in for every table that a user delivers."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from relplan.errors import InputError
from relplan.records.database import Source, is_source_file, read_source
from relplan.records.fields import Headings, Kind, Mapping
from relplan.records.files import read_bytes
from relplan.records.formats import table_suffixes
from relplan.records.table import Table
from relplan.records.tables import Parts, check_balance, join_parts, read_parts, validate


def read_table(path: Path, kind: Kind | None = None, mapping: Mapping | None = None) -> Table:
    """A file's good and rejected rows. With no kind, it may hold any kind of record.

    A YAML file describes a database, and gives the rows of its query. Raises InputError if the
    file is refused whole.
    """
    path = Path(path)
    if is_source_file(path):
        return read_query(
            read_source(path), str(path), lambda data: _read(data, path, kind, mapping)
        )
    return _read(read_bytes(path), path, kind, mapping)


def read_query(source: Source, name: str, read: Callable[[bytes], Table]) -> Table:
    """The table that `read` makes of a database's rows, which it is given as a file."""
    from relplan.records.database import take_snapshot

    data, warnings = take_snapshot(source, name)
    table = read(data)
    detected = table.detected | {"format": "SQL query"}
    return replace(table, detected=detected, warnings=(*warnings, *table.warnings))


def _read(data: bytes, path: Path, kind: Kind | None, mapping: Mapping | None) -> Table:
    headings = Headings(kind, mapping or Mapping())
    parts = read_parts(data, str(path), path.absolute().as_posix(), headings)
    (table,) = validate_files([parts], parts.sheets[0].match.kind, headings)
    if isinstance(table, InputError):
        raise table
    return table


def read_strict(path: Path, kind: Kind, mapping: Mapping | None = None) -> Table:
    """A file's rows, or an InputError that lists every bad one."""
    table = read_table(path, kind, mapping)
    refuse_bad_rows(table)
    return table


def refuse_bad_rows(table: Table) -> None:
    """Raise an InputError that lists every rejected row, if there is one."""
    if table.rejected:
        raise InputError("\n".join(each.describe(table.source) for each in table.rejected))


def read_many(
    files: Iterable[tuple[str, bytes]], kind: Kind | None = None, mapping: Mapping | None = None
) -> list[Table | InputError]:
    """The table or the refusal of each file, given as its path, with `/`, and its content.

    Each file is read as it would be alone. They are validated together only because that is
    far quicker for small files.
    """
    headings = Headings(kind, mapping or Mapping())
    verdicts: dict[int, Table | InputError] = {}
    kinds: dict[Kind, dict[int, Parts]] = {}
    for index, (source, data) in enumerate(files):
        try:
            parts = read_parts(data, source, source, headings)
            kinds.setdefault(parts.sheets[0].match.kind, {})[index] = parts
        except InputError as refusal:
            # A fresh error holds no traceback, and so none of the file's content.
            verdicts[index] = type(refusal)(str(refusal))
    for found, group in kinds.items():
        verdicts.update(
            zip(group, validate_files(list(group.values()), found, headings), strict=True)
        )
    return [verdicts[index] for index in sorted(verdicts)]


def validate_files(
    files: list[Parts], kind: Kind, headings: Headings
) -> Iterator[Table | InputError]:
    """The table or the refusal of each of some files of one kind."""
    verdicts = validate([sheet for parts in files for sheet in parts.sheets], kind, headings)
    for parts in files:
        own = list(itertools.islice(verdicts, len(parts.sheets)))
        if refusals := [each for each in own if isinstance(each, InputError)]:
            yield refusals[0]
            continue
        table = join_parts(parts, [each for each in own if isinstance(each, Table)])
        yield check_balance(table, headings.mapping) if kind is Kind.RESULTS else table


def find_table(folder: Path, stem: str) -> Path:
    """The one file in a folder that holds a table, such as tests.csv or Tests.xlsx."""
    names = {stem + suffix for suffix in table_suffixes()}
    try:
        found = sorted(path for path in Path(folder).iterdir() if path.name.lower() in names)
    except OSError as error:
        raise InputError(
            f"{folder}: can't open this folder ({error.strerror}). "
            f"Give the folder that holds {stem}.csv."
        ) from None
    if not found and stem == "results":
        found = [path for path in sorted(Path(folder).glob("results.*")) if is_source_file(path)]
    if not found:
        raise InputError(f"{folder}: there is no {stem}.csv. Add it, or the same as {stem}.xlsx.")
    if len(found) > 1:
        raise InputError(
            f"{folder}: {' and '.join(path.name for path in found)} could each be the table of "
            f"{stem}. Keep one of them."
        )
    return found[0]
