"""Where things lie in a ledger, and the version of its format."""

import json
from pathlib import Path
from typing import NamedTuple

from relplan.clutter import is_clutter
from relplan.errors import InputError, RelplanError
from relplan.frozen import Frozen
from relplan.records.ledger.summary import KindName, StreamRows

FORMAT = 1
MARKER = "format.json"
JOURNAL = "journal"
GIT_ATTRIBUTES = ".gitattributes", b"* -text\n"


class Stream(NamedTuple):
    """One product's results, one study's life data, or the measurements."""

    kind: KindName
    name: str | None = None

    @property
    def folder(self) -> str:
        return self.kind if self.name is None else f"{self.kind}/{self.name}"

    @classmethod
    def at(cls, folder: str) -> "Stream":
        return cls._make((*folder.split("/", 1), None)[:2])

    @property
    def pool(self) -> "Stream":
        """The rows that are compared for repeats, and that wait, together.

        Life data forms one pool, as a row that waits has no study's folder yet.
        """
        return self if self.kind == "results" else Stream(self.kind)

    def holding(self, rows: int) -> StreamRows:
        return StreamRows(kind=self.kind, name=self.name, rows=rows)


class Problem(Frozen):
    """Something wrong with one file, which is named by its path within the ledger."""

    file: str
    problem: str

    def __str__(self) -> str:
        return f"{self.file} {self.problem}"


def numbered(folder: str, entry: int, suffix: str = "parquet") -> str:
    """The path of the file that an entry adds to a folder."""
    return f"{folder}/{entry:08d}.{suffix}"


def marker_bytes(holds: str) -> bytes:
    """The marker of the ledger itself or of a stream of some kind."""
    return (json.dumps({"format": FORMAT, "holds": holds}) + "\n").encode()


def read_json(data: bytes, path: Path) -> dict[str, object] | None:
    """One of the ledger's JSON files, or None if it is mangled. Refuses a newer format."""
    try:
        fields = json.loads(data)
    except (ValueError, RecursionError):
        return None
    if not isinstance(fields, dict) or not isinstance(fields.get("format"), int):
        return None
    if fields["format"] > FORMAT:
        raise InputError(
            f"{path} has ledger format {fields['format']}, and this relplan reads formats up to "
            f"{FORMAT}. Upgrade relplan to open it."
        )
    return fields


def read_marker(folder: Path) -> str | None:
    """What a folder's marker says that it holds, or None if there is no sound marker."""
    path = folder / MARKER
    if not path.is_file():
        return None
    data = path.read_bytes()
    holds = str((read_json(data, path) or {}).get("holds"))
    return holds if data == marker_bytes(holds) else None


def list_streams(ledger: Path) -> list[Stream]:
    """The streams that have a folder, in a fixed order."""
    folders = [
        *sorted(ledger.glob("results/*"), key=str),
        *sorted(ledger.glob("life/*"), key=str),
        ledger / "measurements",
    ]
    names = (path.relative_to(ledger).as_posix() for path in folders if path.is_dir())
    return [Stream.at(name) for name in names if not is_clutter(name)]


def require_sound(folder: Path, problems: list[Problem]) -> None:
    """Raise the error for a damaged ledger or stream, if there are problems."""
    if not problems:
        return
    listed = "; ".join(map(str, problems[:5]))
    more = f"; and {len(problems) - 5} more" if len(problems) > 5 else ""
    raise RelplanError(
        f"The ledger is damaged in {folder}: {listed}{more}. If a run was interrupted, "
        "`relplan run` repairs this. Otherwise restore the files from DVC or a backup, and "
        "withdraw wrong data with `relplan retract`, never by hand."
    )
