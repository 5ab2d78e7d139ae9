"""Whose a file is, and which mapping reads it."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pyarrow.compute as pc

from relplan import __version__
from relplan.errors import InputError
from relplan.records import limits
from relplan.records.chunked_reading import read_long_file
from relplan.records.columns import plain
from relplan.records.fields import Kind, Mapping
from relplan.records.formats import reader_names
from relplan.records.ledger.ingest.intake import LeftFile
from relplan.records.ledger.ingest.settings import BrokenProduct, LifeStudy, Product
from relplan.records.ledger.store import Arrival
from relplan.records.reading import read_many
from relplan.records.table import Rejection, Table
from relplan.records.tables import check_balance
from relplan.wording import list_some

Attempt = Table | InputError

_BY_FOLDER = {
    "study": "put the file in a folder of the inbox that has its study's name",
    "period": 'take it from the folder\'s name with the mapping line `path: "{period}/*"`',
}


@dataclass(frozen=True)
class Reading:
    """A file's rows. `owner` is its product, or the study given to its rows that named none."""

    table: Table
    owner: str | None = None


class Routes:
    """The products and studies that files can go to."""

    def __init__(
        self,
        products: Sequence[Product | BrokenProduct],
        studies: Sequence[LifeStudy],
        measurements_mapping: Mapping | None,
        first_product: str | None = None,
    ) -> None:
        for name in [each.name for each in products] + [each.name for each in studies]:
            if not name or name.startswith(".") or any(sign in name for sign in "/\\\0"):
                raise InputError(
                    f"{name!r} can't name a product or a study, as it must also name a folder. "
                    "Use letters, digits, dashes and underscores."
                )
        self.products = {each.name: each for each in products if isinstance(each, Product)}
        self.studies = {study.name: study for study in studies}
        self.product_names = [each.name for each in products]
        self._broken = {each.name: each for each in products if isinstance(each, BrokenProduct)}
        self._measurements_mapping = measurements_mapping
        self._first = first_product if first_product in self.product_names else None

    def fingerprint(self) -> str:
        """Changes whenever a refused file might now be read."""
        products = [(each.name, each.periods, each.mapping) for each in self.products.values()]
        rest = self.product_names, self.studies, self._measurements_mapping, __version__
        return hashlib.sha256(
            ascii((products, rest, self._first, reader_names())).encode()
        ).hexdigest()

    def product_of(self, name: str) -> str | None:
        """The product in whose part of the inbox a file lies."""
        if len(self.product_names) == 1:
            return self.product_names[0]
        folder, _, rest = name.partition("/")
        return folder if rest and folder in self.product_names else self._first

    def read(self, arrivals: Sequence[Arrival]) -> list[Reading | InputError | LeftFile]:
        """For each file: its rows, why it is refused, or why it stays in the inbox."""
        attempts: dict[int, Attempt] = {}
        by_product: dict[str | None, dict[int, tuple[str, bytes]]] = {}
        for at, arrival in enumerate(arrivals):
            if isinstance(arrival.data, bytes):
                files = by_product.setdefault(self.product_of(arrival.name), {})
                files[at] = arrival.name, arrival.data
            else:
                attempts[at] = _too_large(arrival)
        studies: dict[int, str] = {}
        for name, files in by_product.items():
            mapping = self.products[name].mapping if name in self.products else None
            first = _read(files, None, mapping)
            others = {at: files[at] for at in files if not _is(first[at], Kind.RESULTS)}
            attempts |= first | self._read_others(others, first, mapping, studies)
        return [
            self._place(arrival.name, attempts[at], studies.get(at))
            for at, arrival in enumerate(arrivals)
        ]

    def has_results(self, arrival: Arrival) -> bool:
        """Whether a file lies where a sound product's results do."""
        return self.product_of(arrival.name) in self.products

    def read_long(self, name: str, path: Path, refusal: str) -> Iterator[tuple[Reading, float]]:
        """A product's file in chunks, each with the share then read. Raises its refusal."""
        product = self.products[str(self.product_of(name))]
        try:
            for table, share in read_long_file(path, name, name, product.mapping, refusal):
                outcome = self._place(name, table, None)
                if not isinstance(outcome, Reading):
                    raise InputError(str(outcome))
                del table
                yield outcome, share
                del outcome
        except (InputError, MemoryError, OSError, ImportError):
            raise
        except Exception as error:
            raise _reader_failed(name, error) from None

    def _read_others(
        self,
        files: dict[int, tuple[str, bytes]],
        first: dict[int, Attempt],
        product_mapping: Mapping | None,
        studies: dict[int, str],
    ) -> dict[int, Attempt]:
        """Read files that hold no results by their own mappings, which outrank a product's.

        Notes in `studies` the study whose mapping read a file.
        """
        plain = first if product_mapping is None else _read(files, None, None)
        measured = {}
        if self._measurements_mapping is not None:
            measured = _read(files, Kind.MEASUREMENTS, self._measurements_mapping)
        mapped = {
            study.name: _read(files, Kind.LIFE, study.mapping)
            for study in self.studies.values()
            if study.mapping is not None
        }
        chosen: dict[int, Attempt] = {}
        for at, (name, _) in files.items():
            tried = {study: attempts[at] for study, attempts in mapped.items()}
            study = self._study_to_read_by(name, plain[at], tried)
            if study is not None and _is(tried[study], Kind.LIFE):
                chosen[at], studies[at] = tried[study], study
            elif _is(measured.get(at), Kind.MEASUREMENTS):
                chosen[at] = measured[at]
            elif _is(plain[at], Kind.LIFE, Kind.MEASUREMENTS):
                chosen[at] = plain[at]
            elif study is not None and study == self._study_by_folder(name):
                chosen[at] = tried[study]
        return chosen

    def _study_to_read_by(self, name: str, plain: Attempt, tried: dict[str, Attempt]) -> str | None:
        """The study whose mapping is meant for a file, going by its folder, else by its rows."""
        study = self._study_by_folder(name) or self._only_study()
        readable = isinstance(plain, Table)
        if study is None and isinstance(plain, Table):
            study = _named_study(plain)
        if study is None:
            # Any study's mapping reads a file that needs none, so then only its path can tell.
            fits = [
                each
                for each, table in tried.items()
                if isinstance(table, Table)
                and _named_study(table, blank=each) == each
                and (not readable or "study" in table.from_path)
            ]
            study = fits[0] if len(fits) == 1 else None
        return study if study in tried else None

    def _study_by_folder(self, name: str) -> str | None:
        return next((part for part in name.split("/")[-2::-1] if part in self.studies), None)

    def _only_study(self) -> str | None:
        return next(iter(self.studies)) if len(self.studies) == 1 else None

    def _place(
        self, name: str, attempt: Attempt, study: str | None
    ) -> Reading | InputError | LeftFile:
        product = self.product_of(name)
        if product in self._broken and not _is(attempt, Kind.LIFE, Kind.MEASUREMENTS):
            reason = f"product {product} is broken ({self._broken[product].reason.rstrip('.')})"
            return LeftFile(name=name, cause="broken product", reason=reason)
        if isinstance(attempt, InputError):
            return attempt if product or not self.product_names else self._astray(name, attempt)
        if attempt.kind == Kind.MEASUREMENTS:
            return Reading(attempt)
        if attempt.kind == Kind.LIFE:
            if not attempt.data["study"].null_count:
                return Reading(attempt)
            study = study or self._study_by_folder(name) or self._only_study()
            table = _fill(attempt, "study", study, list(self.studies))
            return table if isinstance(table, InputError) else Reading(table, study)
        if product is None:
            return self._astray(name)
        periods = self.products[product].periods
        attempt = attempt.with_sheets_as_periods(periods)
        table = _fill(attempt, "period", periods[0] if len(periods) == 1 else None, periods)
        if isinstance(table, Table) and len(table.rejected) > len(attempt.rejected):
            table = check_balance(table, self.products[product].mapping)
        return table if isinstance(table, InputError) else Reading(table, product)

    def _astray(self, name: str, cause: InputError | None = None) -> InputError:
        if not self.product_names:
            return InputError(f"{name}: it holds results, but params.yaml has no product. Add one.")
        cure = (
            f"its product's folder of the inbox: one of {list_some(self.product_names, last='or')}."
        )
        if cause is not None:
            return InputError(f"{cause}\nIf it holds results, put it in {cure}")
        return InputError(
            f"{name}: it holds results, but lies in no product's folder. Put it in {cure}"
        )


def _read(
    files: dict[int, tuple[str, bytes]], kind: Kind | None, mapping: Mapping | None
) -> dict[int, Attempt]:
    """A file on which a reader itself fails is found and refused, so it can't stop every night."""
    if not files:
        return {}
    try:
        return dict(zip(files, read_many(files.values(), kind, mapping), strict=True))
    except (MemoryError, OSError, ImportError):
        raise  # The machine is at fault, not a file.
    except Exception as error:
        items = list(files.items())
        if len(items) == 1:
            ((at, (name, _)),) = items
            return {at: _reader_failed(name, error)}
    half = len(items) // 2
    return _read(dict(items[:half]), kind, mapping) | _read(dict(items[half:]), kind, mapping)


def _reader_failed(name: str, error: Exception) -> InputError:
    cure = "Save it again as CSV, and please report this as a fault in relplan."
    return InputError(f"{name}: reading it failed ({type(error).__name__}). {cure}")


def _is(attempt: Attempt | None, *kinds: Kind) -> bool:
    return isinstance(attempt, Table) and attempt.kind in kinds


def _too_large(arrival: Arrival) -> InputError:
    return limits.TooLargeError(
        f"{arrival.name}: the file is larger than the limit of "
        f"{limits.FILE_BYTES // limits.MEGABYTE} MB. Split it into smaller files."
    )


def _named_study(table: Table, blank: str | None = None) -> str | None:
    """The study of a table whose rows all have the same one."""
    if table.kind != Kind.LIFE:
        return None
    names = {name or blank for name in pc.unique(table.data["study"]).to_pylist()}
    return names.pop() if len(names) == 1 else None


def _fill(table: Table, field: str, default: str | None, choices: Sequence[str]) -> Attempt:
    """Give blank periods or studies their default. Without one, those rows can't be placed."""
    data, column = table.data, table.data[field]
    if not column.null_count:
        return table
    if default is not None:
        filled = data.set_column(
            data.schema.get_field_index(field), field, plain(column).fill_null(default)
        )
        return replace(table, data=filled)
    if not choices:
        return InputError(f"{table.source}: it needs a {field}, and params.yaml has none. Add one.")
    if column.null_count == len(column):
        return InputError(
            f"{table.source}: it names no {field}, and there are several: {list_some(choices)}. "
            f"Add a {field} column, or {_BY_FOLDER[field]}."
        )
    if column.null_count > limits.BAD_ROWS:
        return InputError(
            f"{table.source}: more than the limit of {limits.BAD_ROWS:,} rows name no {field}. "
            f"Give each one of {list_some(choices, last='or')}."
        )
    blank = [
        Rejection(
            row=row.pop("line"),
            column=table.columns.get(field, field),
            value="",
            reason=f"is blank, and must be one of {list_some(choices, last='or')}",
            cells={name: str(value) for name, value in row.items() if value is not None},
        )
        for row in data.filter(column.is_null()).to_pylist()
    ]
    rejected = sorted([*table.rejected, *blank], key=lambda rejection: rejection.row)
    return replace(table, data=data.filter(column.is_valid()), rejected=tuple(rejected))
