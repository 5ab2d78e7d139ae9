"""The files and flags of `relplan alt fit`, as the engine's data and settings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from relplan.alt import (
    KNOWN_STRESSES,
    RELATIONS,
    TEMPERATURES,
    LifeData,
    Reading,
    Step,
    Study,
    cell_of,
    relations_for,
)
from relplan.errors import InputError
from relplan.inputs.life import column_name, profile_steps, read_any_life_study, study_data
from relplan.records import (
    Kind,
    Mapping,
    Table,
    convert,
    heading_key,
    read_mapping,
    read_strict,
    stress_field,
    temperature_unit,
)
from relplan.wording import list_some, suggestion

_BY_FLAG = {"temperature_c": "temperature", "voltage": "voltage"}


@dataclass(frozen=True)
class FitRequest:
    """What the user typed. The three tables of stresses go by the user's names for the columns.

    `settings` holds the other keys of `FitSettings` that flags gave, which override the study's.
    """

    file: Path
    mapping: Path | None = None
    only: str | None = None
    study: Path | None = None
    profiles: Path | None = None
    stress: dict[str, str] = field(default_factory=dict)
    use: dict[str, float] = field(default_factory=dict)
    burn_in_at: dict[str, float] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)


class FitInputs(NamedTuple):
    """`settings` are yet to be validated. `assumed` gives the flags that were taken as meant."""

    data: LifeData
    settings: dict[str, Any]
    warnings: tuple[str, ...]
    assumed: str


def read_fit(request: FitRequest) -> FitInputs:
    """Read the files, and find the column that each flag means."""
    settings = _of_study(request.study) if request.study else {}
    mapping = read_mapping(request.mapping) if request.mapping else Mapping()
    try:
        tables = [_read(request.file, Kind.LIFE, mapping, request.stress)]
    except InputError as error:
        if "threshold" not in settings | request.settings or "for status" not in str(error):
            raise
        raise InputError(
            f"{error}\n# With --threshold, map unit and value, and leave out status."
        ) from None
    usual = request.study.stem if request.study else None
    data = study_data(tables[0], request.file, request.only, usual)
    if not data.readings:
        raise InputError(
            f"{request.file}: there are no rows of life data. Add a row for each unit."
        )
    rows: list[Reading | Step] = list(data.readings)
    if request.profiles:
        spelling = Mapping(decimal=mapping.decimal, encoding=mapping.encoding)
        tables.append(_read(request.profiles, Kind.PROFILES, spelling, request.stress))
        settings["profiles"] = profile_steps(tables[1], request.profiles)
        rows += [step for steps in settings["profiles"].values() for step in steps]
    columns = _Columns(request.file, tables)
    given: dict[str, Any] = request.settings | {
        "stress": {columns.find("--stress", name): each for name, each in request.stress.items()},
        "use": columns.values("--use", request.use),
        "ignore": [columns.find("--ignore", name) for name in request.settings.get("ignore", ())],
    }
    if request.burn_in_at:
        at = columns.values("--burn-in-at", request.burn_in_at)
        given["burn_in"] = given.get("burn_in", {}) | {"at": at}
    for key, value in given.items():
        if isinstance(value, dict):
            settings[key] = settings.get(key, {}) | value
        elif value != []:
            settings[key] = value
    if not settings.get("profiles") and settings["use"]:
        _check_profiles(request.file, data, settings["use"])
    assumed = ""
    if not (request.study or settings["stress"] or "model" in settings):
        settings["stress"] = _usual_relations(rows, settings)
        assumed = " ".join(f"--{_BY_FLAG[n]} {each}" for n, each in settings["stress"].items())
    return FitInputs(data, settings, tuple(w for table in tables for w in table.warnings), assumed)


def _check_profiles(file: Path, data: LifeData, use: dict[str, float]) -> None:
    """A stress in use that rows with a profile lack can only come from their steps."""
    stepped = [reading for reading in data.readings if reading.profile]
    for name in use:
        if stepped and all(cell_of(reading, name) is None for reading in stepped):
            raise InputError(
                f"{file}: the rows name a profile, and have no {name}. Give the steps of each "
                "profile with --profiles."
            )


def _of_study(path: Path) -> dict[str, Any]:
    """A study's settings, with all its stresses under `stress` and `use`."""
    study = read_any_life_study(path)
    found = study.fit_settings() if isinstance(study, Study) else study
    settings = found.model_dump(exclude_none=True, by_alias=True)
    for name, key in _BY_FLAG.items():
        if key in settings:
            settings["stress"] = {name: settings.pop(key)} | settings["stress"]
        if f"use_{name}" in settings:
            settings["use"] = {name: settings.pop(f"use_{name}")} | settings["use"]
    return settings


def _read(path: Path, kind: Kind, mapping: Mapping, stress: dict[str, str]) -> Table:
    """A column that is given a relation for temperature is read as the temperature."""
    table = read_strict(path, kind, mapping)
    for name, relation in stress.items():
        if relation in relations_for("temperature_c") and "temperature_c" not in mapping.columns:
            for heading in table.unused:
                if heading_key(heading) == heading_key(name):
                    columns = mapping.columns | {"temperature_c": heading}
                    return read_strict(path, kind, mapping.model_copy(update={"columns": columns}))
    return table


@dataclass(frozen=True)
class _Columns:
    file: Path
    tables: Sequence[Table]

    def find(self, flag: str, name: str) -> str:
        """The engine's name for a column that the user calls by its heading, or by a synonym."""
        fields = {h: name for table in self.tables for name, h in table.columns.items()}
        known = {h: column_name(h) for table in self.tables for h in table.unused} | fields
        near = [heading for heading in known if heading_key(heading) == heading_key(name)]
        near = near or _without_unit(name, [heading for heading in known if heading not in fields])
        if name in known or near:
            found = known[name if name in known else near[0]]
            if flag == "--ignore" or found in KNOWN_STRESSES or found not in fields.values():
                return found
            raise InputError(
                f"{flag} {name}: {self.file} has that column as its {found}. If it is a stress, "
                f"give --mapping a file with `columns: {{{found}: null}}`."
            )
        if name in ("delta_t", *KNOWN_STRESSES, *fields.values()):
            return name
        if stress := stress_field(name):
            return stress
        raise InputError(
            f"{flag} {name}: {self.file} has no such column{suggestion(name, list(known))}. "
            f"Give one of {list_some(list(known), 20, 'or')}."
        )

    def values(self, flag: str, given: dict[str, float]) -> dict[str, float]:
        """Stresses by the engine's names. A temperature is in the unit that its name states."""
        found = {}
        for name, value in given.items():
            column = self.find(flag, name)
            if column in found:
                raise InputError(f"{flag} {name}: {column} is given twice. Keep one.")
            unit = temperature_unit(name) if column in TEMPERATURES else None
            found[column] = float(convert(np.array(value), unit or "c"))
        return found


def _without_unit(name: str, headings: Sequence[str]) -> list[str]:
    """The one heading that is the name and a unit in brackets, as `Load (N)` is for `load`."""
    found = [h for h in headings if heading_key(re.split(r"[(\[]", h)[0]) == heading_key(name)]
    return found if len(found) == 1 else []


def _usual_relations(rows: Sequence[Reading | Step], settings: dict[str, Any]) -> dict[str, str]:
    """The usual relation for each stress that varies, or that the other flags speak of."""
    levels = {name: len({getattr(row, name) for row in rows} - {None}) for name in _BY_FLAG}
    present = [name for name in levels if levels[name] and name not in settings.get("ignore", ())]
    names = [name for name in present if levels[name] > 1 or name in settings["use"]]
    prior = settings.get("prior")
    slopes = {
        "slope",
        "Ea",
        "activation_energy",
        *(each.coefficient for each in RELATIONS.values()),
    }
    stated = {*settings.get("fix", ())}
    if prior:
        stated |= {*prior.model_dump(exclude_none=True), *prior.slopes}
    if not names and stated & slopes:
        names = present[:1]
    return {name: relations_for(name)[0] for name in names}
