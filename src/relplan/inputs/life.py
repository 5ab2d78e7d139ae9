"""Life data and study files, as the life-testing engine takes them."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relplan.alt import KNOWN_STRESSES, FitSettings, LifeData, Prior, Reading, Step, Study
from relplan.errors import InputError
from relplan.records import read_yaml, validate_document
from relplan.wording import list_some

if TYPE_CHECKING:
    import pandas as pd

    from relplan.records import Mapping, Table

_FIELDS = ("time", "status", "time_lower", "count", "unit", "mode", "profile", "value")
_FOR_PLANNING = ("criterion", "censor_times", "units")
_SWING = re.compile(r"(delta|δ)[ _]?t(emp|emperature)?([ _]?[(\[]?°?[ck][)\]]?)?")


def read_any_life_study(path: Path | str) -> Study | FitSettings:
    """A study file: one that also plans the next test, or one that is only fitted."""
    document = read_yaml(Path(path))
    given = document if isinstance(document, dict) else {}
    stress = given.get("stress")
    planning = [key for key in _FOR_PLANNING if key in given]
    if given and not planning and not (isinstance(stress, dict) and "relation" in stress):
        return validate_document(document, FitSettings, str(path))
    fitting = [key for key in given if key in {"use", *FitSettings.model_fields}]
    fitting = [key for key in fitting if key not in Study.model_fields]
    if planning and (fitting or isinstance(given.get("model"), str)):
        raise InputError(
            f"{path}: the planner can't handle a study with this `{[*fitting, 'model'][0]}`. "
            f"Remove {list_some(planning)} and the other keys for planning, and give the stresses "
            "as in `stress: {temperature_c: arrhenius}` and `use: {temperature_c: 45}`. The study "
            "is then fitted, with no next test."
        )
    return validate_document(document, Study, str(path))


def read_life_study(path: Path | str) -> Study:
    """A study file that plans the next test."""
    study = read_any_life_study(path)
    if isinstance(study, FitSettings):
        raise InputError(
            f"{path}: this study can be fitted, with `relplan alt fit --study`, but not planned. "
            "A plan needs a study with one stress and the keys model, units, censor_times and "
            "criterion."
        )
    return study


def life_data(rows: "pd.DataFrame", source: str = "life data") -> LifeData:
    """The life rows of a file or of the ledger, in the order of their delivery."""
    readings = []
    for row, fields in _records(rows, _FIELDS):
        place = f"{row.get('source') or source}, line {row['line']}"
        origin = {"place": place, "source": str(row.get("delivery", source))}
        readings.append(validate_document({"status": "measured"} | fields | origin, Reading, place))
    return LifeData(readings=tuple(readings))


def _records(rows: "pd.DataFrame", names: tuple[str, ...]) -> Iterator[tuple[Any, dict]]:
    """Each row, and its named cells, stresses and other columns, where they aren't blank."""
    for row in rows.astype(object).where(rows.notna(), None).to_dict("records"):
        fields = {name: row[name] for name in (*names, *KNOWN_STRESSES) if row[name] is not None}
        other = json.loads(row["other"] or "{}")
        yield row, fields | {"other": {column_name(key): cell for key, cell in other.items()}}


def column_name(heading: str) -> str:
    """The engine's name for a column that no field reads. `Delta T (K)` is the swing, `delta_t`."""
    return "delta_t" if _SWING.fullmatch(heading.casefold()) else heading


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
    return study_data(table, path, only, usual), table.warnings


def study_data(table: "Table", path: Path, only: str | None, usual: str | None) -> LifeData:
    """The rows of one study in a file's table."""
    rows = table.rows
    names = sorted(rows["study"].dropna().unique())
    if only is None and len(names) < 2:
        return life_data(rows, str(path))
    if (wanted := only or usual) not in names:
        fault = f"has no study {only!r}" if only else "holds several studies"
        cure = f"Choose one of {', '.join(names[:10])} with --only" if names else "Omit --only"
        raise InputError(f"{path}: the file {fault}. {cure}.")
    if len(blank := rows["line"][rows["study"].isna()]):
        raise InputError(f"{path}, line {blank.iloc[0]}: study is blank. Name this row's study.")
    return life_data(rows[rows["study"] == wanted], str(path))


def profile_steps(table: "Table", path: Path) -> dict[str, list[Step]]:
    """The steps of each profile. A file that names no profile holds one."""
    profiles: dict[str, list[Step]] = {}
    named = table.rows["profile"].notna().any()
    for row, fields in _records(table.rows, ("start", "end")):
        place = f"{path}, line {row['line']}"
        if named and row["profile"] is None:
            raise InputError(f"{place}: profile is blank. Name this step's profile.")
        profiles.setdefault(row["profile"] or "1", []).append(
            validate_document(fields, Step, place)
        )
    if not profiles:
        raise InputError(f"{path}: there are no steps. Add a row for each step of each profile.")
    return profiles


def read_prior(path: Path) -> Prior:
    """A file of priors, by the name of each parameter."""
    document = read_yaml(path)
    if isinstance(document, dict) and "criterion" in document:
        raise InputError(f"{path}: this is a study, not a file of priors. Give it with --study.")
    prior = validate_document(document, Prior, str(path))
    if prior == Prior():
        raise InputError(
            f"{path}: the file holds no prior. Add a line such as "
            "`slope: {distribution: normal, mean: 0.7, sd: 0.1}`."
        )
    return prior
