"""Life data and study files, as the life-testing engine takes them."""

from pathlib import Path
from typing import TYPE_CHECKING, get_args

from relplan.alt import LifeData, Prior, Reading, StressName, Study, relations_for
from relplan.errors import InputError
from relplan.records import read_document, read_yaml, validate_document

if TYPE_CHECKING:
    import pandas as pd

    from relplan.records import Mapping

_FIELDS = ("time", "status", "time_lower", "count", "temperature_c", "voltage", "unit")


def read_life_study(path: Path | str) -> Study:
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
    path: Path,
    mapping: "Mapping | None" = None,
    only: str | None = None,
    usual: str | None = None,
) -> tuple[LifeData, tuple[str, ...]]:
    """A file's life data, and the reader's warnings.

    Of a file that holds several studies, it takes `only`, or else `usual` if that is among them.
    """
    from relplan.records import Kind, read_strict

    table = read_strict(path, Kind.LIFE, mapping)
    rows = table.rows
    names = sorted(rows["study"].dropna().unique())
    if only is None and len(names) < 2:
        return life_data(rows, str(path)), table.warnings
    if (wanted := only or usual) not in names:
        fault = f"has no study {only!r}" if only else "holds several studies"
        cure = f"Choose one of {', '.join(names[:10])} with --only" if names else "Omit --only"
        raise InputError(f"{path}: the file {fault}. {cure}.")
    if len(blank := rows["line"][rows["study"].isna()]):
        raise InputError(f"{path}, line {blank.iloc[0]}: study is blank. Name this row's study.")
    return life_data(rows[rows["study"] == wanted], str(path)), table.warnings


def read_prior(path: Path) -> Prior:
    """A file of priors, by the name of each parameter."""
    document = read_yaml(path)
    if isinstance(document, dict) and "criterion" in document:
        raise InputError(f"{path}: this is a study, not a file of priors. Give it with --study.")
    prior = validate_document(document, Prior, str(path))
    if not prior.model_dump(exclude_none=True):
        raise InputError(
            f"{path}: the file holds no prior. Add a line such as "
            "`slope: {distribution: normal, mean: 0.7, sd: 0.1}`."
        )
    return prior


def usual_relations(data: LifeData) -> dict[str, str]:
    """The usual relation for each stress that varies, or else for one that is there."""
    options = []
    for name in get_args(StressName):
        if levels := len({getattr(reading, name) for reading in data.readings} - {None}):
            options.append((name.removesuffix("_c"), relations_for(name)[0], levels))
    varying = {key: relation for key, relation, levels in options if levels > 1}
    return varying or {key: relation for key, relation, _ in options[:1]}
