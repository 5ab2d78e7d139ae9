"""Life data and study files, as the life-testing engine takes them."""

from pathlib import Path
from typing import TYPE_CHECKING

from relplan.alt import LifeData, Reading, Study
from relplan.errors import InputError
from relplan.records.documents import read_document, validate_document

if TYPE_CHECKING:
    import pandas as pd

    from relplan.records.mapping import Mapping

_FIELDS = ("time", "status", "time_lower", "count", "temperature_c", "voltage", "unit")


def read_study(path: Path | str) -> Study:
    """A study file."""
    return read_document(Path(path), Study)


def life_data(rows: "pd.DataFrame", source: str = "life data") -> LifeData:
    """The life rows of a file or of the ledger, in the order of their delivery."""
    readings = []
    for row in rows.astype(object).where(rows.notna(), None).to_dict("records"):
        place = f"{row.get('source') or source}, line {row['line']}"
        fields = {name: row[name] for name in _FIELDS if row[name] is not None}
        readings.append(validate_document({**fields, "place": place}, Reading, place))
    return LifeData(readings=tuple(readings))


def read_life_data(
    path: Path, mapping: "Mapping | None" = None, study: str | None = None
) -> tuple[LifeData, tuple[str, ...]]:
    """A file's life data, and the reader's notices. `study` picks among those that it holds."""
    from relplan.records.reading import read_strict
    from relplan.records.table import Kind

    table = read_strict(path, Kind.LIFE, mapping)
    rows = table.rows
    names = sorted(rows["study"].dropna().unique())
    if study in names:
        rows = rows[rows["study"] == study]
    elif len(names) > 1:
        raise InputError(
            f"{path}: the column study names several studies ({', '.join(names[:10])}), which "
            "can't be fitted as one. Choose one of them with --only."
        )
    return life_data(rows, str(path)), table.notices
