"""Numbered JSON files that each carry their own hash and that of the one before.

The journal is such a chain, and so are the seals of each stream's segments.
"""

import hashlib
import json
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from relplan.frozen import Frozen
from relplan.records.ledger.store.layout import FORMAT, Problem, read_json

_BLANK = "0" * 64
CHANGED = "was changed"
MISSING = "is missing"


class Link(Frozen):
    """`sha256` is the hash of the link's file with that field's value written as zeros."""

    format: int = FORMAT
    entry: int
    sha256: str = _BLANK
    previous_entry: int = 0
    previous_sha256: str = _BLANK


Linked = TypeVar("Linked", bound=Link)


def append_link(link: Linked, previous: Link | None) -> bytes:
    """The file of a link that follows another."""
    if previous is not None:
        link = link.model_copy(
            update={"previous_entry": previous.entry, "previous_sha256": previous.sha256}
        )
    blank = (json.dumps(link.model_dump(mode="json"), indent=1) + "\n").encode()
    return blank.replace(_BLANK.encode(), hashlib.sha256(blank).hexdigest().encode(), 1)


def read_link(path: Path, model: type[Linked]) -> Linked | None:
    """A link, or None if its bytes are not those that were written under its name."""
    data = path.read_bytes()
    try:
        link = model.model_validate(read_json(data, path))
    except ValidationError:
        return None
    blank = data.replace(link.sha256.encode(), _BLANK.encode(), 1)
    sound = hashlib.sha256(blank).hexdigest() == link.sha256 and link.entry == int(path.stem)
    return link if sound else None


def link_paths(folder: Path) -> list[Path]:
    """The files of a folder's chain, oldest first."""
    return sorted(folder.glob("[0-9]" * 8 + ".json"), key=str)


def read_chain(folder: Path, model: type[Linked]) -> tuple[list[Linked], list[Problem]]:
    """A folder's sound links, and what is wrong with the chain, by names within the folder."""
    found = {int(path.stem): read_link(path, model) for path in link_paths(folder)}
    problems = []
    for number, link in found.items():
        if link is None:
            problems.append(Problem(file=f"{number:08d}.json", problem=CHANGED))
        elif link.previous_entry:
            previous = found.get(link.previous_entry)
            name = f"{link.previous_entry:08d}.json"
            if link.previous_entry not in found:
                problems.append(Problem(file=name, problem=MISSING))
            elif previous is not None and previous.sha256 != link.previous_sha256:
                problems.append(Problem(file=name, problem=CHANGED))
    return [link for link in found.values() if link is not None], problems
