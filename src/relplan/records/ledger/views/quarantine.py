"""The readable view of what the ledger holds back. It can be deleted, and is then written again."""

import csv
import json
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

import pyarrow as pa

from relplan.records.ledger.store import (
    Delivery,
    Journal,
    Stream,
    delivery_id,
    find_deliveries,
    open_originals,
    read_rejected,
    read_waiting,
    sha256_of,
    waiting_pools,
)
from relplan.spreadsheets import escape_cell

ROW_FIELDS = ("file", "line", "column", "value", "reason", "id")
_NOTE = ".shows"
_WAITING_SHOWN = 1_000_000


def describe_rejected(cells: pa.Table) -> Iterator[tuple[object, ...]]:
    """Rejected cells under `ROW_FIELDS`, and then all the cells of the row."""
    for cell in _each(cells):
        place = cell["source"], cell["line"], cell["column"]
        yield *place, cell["value"], cell["reason"], delivery_id(cell["delivery"]), cell["row"]


def describe_waiting(rows: pa.Table, pool: Stream) -> Iterator[tuple[object, ...]]:
    """Waiting rows under `ROW_FIELDS`."""
    names = ["study"] if pool.kind == "life" else ["test", "period"]
    for row in _each(rows.select(["source", "line", "awaits", "delivery", *names])):
        column = row["awaits"]
        if column == "study":
            reason = "is no life study in params.yaml"
        elif column == "period":
            reason = f"is no period in the catalogue of {pool.name}"
        else:
            reason = f"is no test of period {row['period']} in the catalogue of {pool.name}"
        yield row["source"], row["line"], column, row[column], reason, delivery_id(row["delivery"])


def refresh_quarantine(journal: Journal, quarantine: Path) -> None:
    """Bring the view up to date, writing only the parts that are stale or missing."""
    quarantine.mkdir(parents=True, exist_ok=True)
    refused = find_deliveries(journal, journal.refused)
    views: dict[str, tuple[Sequence[str], Callable[[], Iterable[Sequence[object]]]]] = {
        "rejected": (
            (*ROW_FIELDS, "row"),
            lambda: chain.from_iterable(map(describe_rejected, read_rejected(journal))),
        ),
        "waiting": (
            ROW_FIELDS,
            lambda: islice(_all_waiting(journal), _WAITING_SHOWN),
        ),
        "refused": (
            ("file", "reason", "id", "copy"),
            lambda: ((each.name, each.refusal, each.id, _copy_name(each)) for each in refused),
        ),
    }
    before, shown = _read_note(quarantine), {}
    for name, (headings, rows) in views.items():
        path = quarantine / f"{name}.csv"
        if before.get(name) != _state(journal, name, path):
            _write_csv(path, headings, rows())
        shown[name] = _state(journal, name, path)
    _drop_copies(journal, quarantine)
    absent = [each for each in refused if not (quarantine / _copy_name(each)).exists()]
    for delivery, original in open_originals(journal, absent):
        with (quarantine / ".part").open("wb") as part:
            shutil.copyfileobj(original, part)
        copy = quarantine / _copy_name(delivery)
        copy.parent.mkdir(parents=True, exist_ok=True)
        (quarantine / ".part").replace(copy)
    if shown != before:
        (quarantine / _NOTE).write_text(json.dumps(shown))


def _all_waiting(journal: Journal) -> Iterator[tuple[object, ...]]:
    for pool in waiting_pools(journal):
        for _, rows in read_waiting(journal, pool):
            yield from describe_waiting(rows, pool)


def _state(journal: Journal, view: str, path: Path) -> str:
    """Changes when a view's file does, or the ledger does in a way that the view shows."""
    changes = (
        entry.sha256
        for entry in reversed(journal.entries)
        if entry.retracts or entry.settled or any(f.path.startswith(view) for f in entry.files)
    )
    return f"{next(changes, '')} {path.stat().st_size if path.exists() else 0}"


def _read_note(quarantine: Path) -> dict[str, str]:
    try:
        return dict(json.loads((quarantine / _NOTE).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _write_csv(path: Path, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """With no rows there is no file. The byte-order mark tells Excel the encoding."""
    rows = iter(rows)
    first = next(rows, None)
    if first is None:
        path.unlink(missing_ok=True)
        return
    part = path.with_name(".part")
    with part.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(
            [escape_cell(cell) if isinstance(cell, str) else cell for cell in row]
            for row in chain([headings, first], rows)
        )
    part.replace(path)


def _copy_name(delivery: Delivery) -> str:
    parts = [part for part in delivery.name.split("/") if part not in ("", "..")]
    return "/".join(["refused", delivery.id, *parts])


def _drop_copies(journal: Journal, quarantine: Path) -> None:
    """Remove the copies of files that are no longer refused, unless someone has edited them."""
    folders = [path.name for path in quarantine.glob("refused/D*")]
    numbers = {int(name[1:]) for name in folders if name[1:].isdecimal()} - set(journal.refused)
    for delivery in find_deliveries(journal, numbers):
        copy = Path(_copy_name(delivery))
        if (quarantine / copy).is_file() and sha256_of(quarantine / copy) == delivery.sha256:
            (quarantine / copy).unlink()
        with suppress(OSError):
            for folder in copy.parents[:-1]:
                (quarantine / folder).rmdir()


def _each(table: pa.Table) -> Iterator[dict]:
    for batch in table.to_batches(10_000):
        yield from batch.to_pylist()
