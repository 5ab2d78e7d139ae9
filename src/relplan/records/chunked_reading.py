"""Results of any length, read in bounded memory: a long file, or a folder of files."""

import hashlib
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from relplan.clutter import is_clutter
from relplan.errors import InputError
from relplan.natural_order import natural_key
from relplan.records import limits
from relplan.records.fields import Headings, Kind, Mapping
from relplan.records.files import read_bytes
from relplan.records.formats import open_long_file, packed_suffixes, table_suffixes
from relplan.records.reading import read_table, validate_files
from relplan.records.table import Table
from relplan.records.tables import Parts, Sheet, read_parts, read_sheet
from relplan.wording import list_some

Progress = Callable[[int, int], object]
"""Is told how many bytes have been read, and how many there are."""

_SMALL_BYTES = 200_000
_GROUP_BYTES = 8_000_000
_CATALOGUE = ("tests", "periods")


def read_in_chunks(
    path: Path, mapping: Mapping | None = None, progress: Progress | None = None
) -> Iterator[Table]:
    """The results in a file, or in a folder's files, as one table after another.

    A file within the limits gives the table that `read_table` gives. A longer Parquet or CSV file
    gives several, with the file's own line numbers. A table's `source` is the path of its file.
    Raises InputError if a file is refused, which may be after some of its tables were given.
    """
    path, report = Path(path), progress or (lambda done, total: None)
    if path.is_dir():
        yield from _read_folder(path, mapping, report)
        return
    size = path.stat().st_size if path.is_file() else 0
    report(0, size)
    for table, share in _read_file(path, mapping):
        yield table
        del table
        report(round(share * size), size)


def _read_file(path: Path, mapping: Mapping | None) -> Iterator[tuple[Table, float]]:
    try:
        tables = [read_table(path, Kind.RESULTS, mapping)]
    except limits.TooLargeError as error:
        refusal = str(error)
    else:
        yield tables.pop(), 1.0
        return
    yield from read_long_file(path, str(path), path.absolute().as_posix(), mapping, refusal)


def read_long_file(
    path: Path, source: str, location: str, mapping: Mapping | None, refusal: str
) -> Iterator[tuple[Table, float]]:
    """Each chunk's table, and the share of the file that is then read.

    `source` names the file in messages, and `location` is its path for the mapping. `refusal` says
    which limit it passes, and is raised if its format can't be read in chunks.
    """
    headings = Headings(Kind.RESULTS, mapping or Mapping())
    try:
        long_file = open_long_file(path, source, headings) if path.is_file() else None
        if long_file is None:
            raise InputError(refusal)
        sample = long_file.sample()
        rows, width = len(sample.lines), max(sample.width, 1)
        guess = Headings(None, headings.mapping).guess(sample.header)
        if guess.kind is not Kind.RESULTS and not guess.missing:
            raise InputError(refusal)
        sheet = read_sheet(sample, source, [location], headings)
        if "above_the_table" in sheet.grid.detected:
            raise InputError(refusal)
        # A row for each board holds many results.
        spread = max(1, len(sheet.grid.lines) / max(rows, 1))
        size = max(1, int(min(limits.CHUNK_ROWS / spread, limits.CHUNK_CELLS / width)))
        chunks = _Chunks(source, headings)
        for grid, share in long_file.grids(size):
            tables = [chunks.check(read_sheet(grid, source, [location], headings))]
            del grid
            yield tables.pop(), share
    except OSError as error:
        raise InputError(
            f"{source}: can't read it ({error.strerror}). Give the path of a readable file."
        ) from None


class _Chunks:
    """Holds the chunks of one file to one reading of its columns, and to one limit of bad rows."""

    def __init__(self, source: str, headings: Headings) -> None:
        self._source, self._headings = source, headings
        self._reading: dict[str, str] = {}
        self._warned: set[str] = set()
        self._rejected = 0

    def check(self, sheet: Sheet) -> Table:
        reading = {name: repr(sheet.heading(name)) for name in sheet.match.places}
        reading |= {
            name: f"{reading[name]} in {unit}"
            for name, unit in sheet.units.items()
            if name in reading
        }
        if len(sheet.grid.lines):
            self._compare(reading, int(sheet.grid.lines[0]))
        (table,) = validate_files(
            [Parts(self._source, [sheet], [""])], Kind.RESULTS, self._headings
        )
        if isinstance(table, InputError):
            raise table
        self._rejected += len(table.rejected)
        limit = min(limits.BAD_ROWS, limits.BAD_ROW_CELLS // max(sheet.grid.width, 1))
        if self._rejected > limit:
            raise InputError(
                f"{table.rejected[0].describe(self._source)} The file has more than the limit of "
                f"{limit:,} bad cells."
            )
        warnings = tuple(each for each in table.warnings if each not in self._warned)
        self._warned.update(warnings)
        return replace(table, warnings=warnings)

    def _compare(self, reading: dict[str, str], line: int) -> None:
        first = self._reading = self._reading or reading
        for name in first | reading:
            if first.get(name) != reading.get(name):
                raise InputError(
                    f"{self._source}, row {line}: from here on {name} would be read from "
                    f"{reading.get(name, 'no column')}, but above from "
                    f"{first.get(name, 'no column')}. Give its column and any unit in a mapping, "
                    "or split the file."
                )


def _read_folder(folder: Path, mapping: Mapping | None, report: Progress) -> Iterator[Table]:
    """A file and its exact copy count once, as they do in the ledger."""
    sizes, unread = _list_folder(folder)
    done, total, warnings = 0, sum(sizes.values()), []
    if unread:
        names = list_some([repr(name) for name in unread])
        warnings.append(f"{folder}: these files in it were not read as results: {names}.")
    seen: dict[object, str] = {}
    report(0, total)
    for group in _groups(sizes):
        size = sum(sizes[path] for path in group)
        for table, sha256, share in _read_group(group, mapping):
            first = seen.setdefault((sha256, *sorted(table.from_path.items())), table.source)
            if first != table.source:
                warnings.append(f"{table.source}: it is a copy of {first}, so it counts once.")
                table = replace(table, data=table.data[:0], rejected=(), warnings=())
            yield replace(table, warnings=(*warnings, *table.warnings)) if warnings else table
            del table
            warnings = []
            report(done + round(share * size), total)
        done += size


def _list_folder(folder: Path) -> tuple[dict[Path, int], list[str]]:
    """The size of each file to read, in their order, and the names of the others."""

    def refuse(error: OSError) -> None:
        raise InputError(
            f"{error.filename}: can't read it ({error.strerror}). Allow that, or move it away."
        )

    def shown(names: list[str]) -> list[str]:
        return [name for name in names if not name.startswith(".") and not is_clutter(name)]

    names = []
    for parent, folders, files in os.walk(folder, onerror=refuse):
        folders[:] = shown(folders)
        links = [name for name in folders if Path(parent, name).is_symlink()]
        names += [
            Path(parent, name).relative_to(folder).as_posix() for name in shown(files) + links
        ]
    suffixes = tuple(table_suffixes())
    others = {stem + suffix for stem in (*_CATALOGUE, "readme", "notes") for suffix in suffixes}
    sizes, unread = {}, []
    for name in sorted(names, key=lambda name: (natural_key(name), name)):
        path = folder / name
        if name.lower().endswith(suffixes) and name.lower() not in others and path.is_file():
            sizes[path] = path.stat().st_size
        else:
            unread.append(name)
    if not sizes:
        raise InputError(
            f"{folder}: there is no file of results in this folder. Put files such as "
            "day1.csv or day1.parquet in it, or give one file."
        )
    return sizes, unread


def _groups(sizes: dict[Path, int]) -> Iterator[list[Path]]:
    """Runs of small files, which are far quicker to check together, and each other file alone."""
    group: list[Path] = []
    total, packed = 0, packed_suffixes()
    for path, size in sizes.items():
        size *= 10 if path.name.lower().endswith(packed) else 1
        size = size if size <= _SMALL_BYTES else _GROUP_BYTES + 1
        if group and total + size > _GROUP_BYTES:
            yield group
            group, total = [], 0
        group.append(path)
        total += size
    yield group


def _read_group(group: list[Path], mapping: Mapping | None) -> Iterator[tuple[Table, bytes, float]]:
    """Each table, the hash of its file, and the share of the group that is then read."""
    headings, files, hashes, rows = Headings(Kind.RESULTS, mapping or Mapping()), [], [], 0
    for path in group if len(group) > 1 else ():
        data = read_bytes(path)
        try:
            files.append(read_parts(data, str(path), path.absolute().as_posix(), headings))
        except limits.TooLargeError:
            break
        hashes.append(hashlib.sha256(data).digest())
        if (
            rows := rows + sum(len(each.grid.lines) for each in files[-1].sheets)
        ) > limits.CHUNK_ROWS:
            break
    for at, table in enumerate(validate_files(files, Kind.RESULTS, headings) if files else ()):
        if isinstance(table, InputError):
            raise table
        yield table, hashes[at], (at + 1) / len(group)
    files.clear()
    for at in range(len(hashes), len(group)):
        sha256 = b""
        for table, share in _read_file(group[at], mapping):
            if not sha256:
                with group[at].open("rb") as file:
                    sha256 = hashlib.file_digest(file, "sha256").digest()
            yield table, sha256, (at + share) / len(group)
            del table
