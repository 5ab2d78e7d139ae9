"""Checking that a ledger's files are exactly those that its journal lists."""

import os
import re
from pathlib import Path

from relplan.clutter import is_clutter
from relplan.records.ledger.store.chain import CHANGED, MISSING
from relplan.records.ledger.store.journal import Entry, Journal, read_entries
from relplan.records.ledger.store.layout import (
    JOURNAL,
    MARKER,
    Problem,
    Stream,
    numbered,
    read_marker,
    require_sound,
)
from relplan.records.ledger.store.staging import uncommitted_files

_NUMBERED = re.compile(r"(\d{8})\.(json|parquet|tar\.zst)")


def verify_ledger(ledger: Path) -> tuple[Problem, ...]:
    """Every changed, missing or foreign file, found by hashing them all. Changes nothing."""
    if not ledger.is_dir():
        return (Problem(file=MARKER, problem=MISSING),)
    entries, problems = read_entries(ledger)
    problems += _file_problems(ledger, entries, thorough=True)
    return tuple(dict.fromkeys(problems))


def open_journal(ledger: Path) -> Journal:
    """The journal of a ledger that is fit to add to: every file is there, and of its size."""
    entries, problems = read_entries(ledger)
    problems += _file_problems(ledger, entries, thorough=False)
    require_sound(ledger, list(dict.fromkeys(problems)))
    return Journal(ledger, tuple(entries))


def _file_problems(ledger: Path, entries: list[Entry], *, thorough: bool) -> list[Problem]:
    listed = [file for entry in entries for file in entry.files]
    problems = [found for file in listed if (found := file.problem(ledger, thorough=thorough))]
    present = {
        f"{relative}/{name}".removeprefix("./")
        for folder, _, names in os.walk(ledger)
        for relative in [Path(folder).relative_to(ledger).as_posix()]
        for name in names
        if not name.startswith(".") and not is_clutter(f"{relative}/{name}")
    }
    marked = {name.rpartition("/")[0] for name in present if name.endswith(f"/{MARKER}")}
    for folder in sorted(marked.union(*(entry.rows for entry in entries))):
        if read_marker(ledger / folder) != Stream.at(folder).kind:
            problem = CHANGED if folder in marked else MISSING
            problems.append(Problem(file=f"{folder}/{MARKER}", problem=problem))
    known, uncommitted = {file.path for file in listed}, uncommitted_files(ledger)
    sound = {entry.entry for entry in entries}
    for name in sorted(present - known):
        folder, _, base = name.rpartition("/")
        match = _NUMBERED.fullmatch(base)
        if base == MARKER or (match and folder == JOURNAL):
            continue
        if name in uncommitted:
            problems.append(Problem(file=name, problem="is left from an interrupted run"))
        elif match and int(match[1]) not in sound:
            # Its entry is at fault, and has been named already unless it is the newest and gone.
            entry = numbered(JOURNAL, int(match[1]), "json")
            if entry not in present:
                problems.append(Problem(file=entry, problem=MISSING))
        elif match or thorough:
            problems.append(Problem(file=name, problem="is in no entry of the journal"))
    return problems
