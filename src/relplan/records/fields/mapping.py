"""A mapping: how a site's own export reads."""

import difflib
import re
import zoneinfo
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from relplan.frozen import Frozen
from relplan.records.fields.kinds import FIELDS
from relplan.records.fields.units import DURATION_UNITS
from relplan.records.fields.words import MEANINGS
from relplan.records.files import is_encoding, read_yaml, validate_document

Meaning = Literal["failed", "passed", "error", "skipped", "censored", "interval"]

PLACEHOLDER = re.compile(r"\{(\w*)\}")
_FIELD_NAMES = list(dict.fromkeys(field.name for kind in FIELDS.values() for field in kind))
_MEANINGS = get_args(Meaning)


def _as_text(value: object) -> object:
    """YAML makes numbers and booleans of codes and names such as 1 and true."""
    return str(value).lower() if isinstance(value, bool | int | float) else value


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _as_unit(value: object) -> object:
    return DURATION_UNITS.get(value.strip().lower(), value) if isinstance(value, str) else value


def _lowered(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


Word = Annotated[str, BeforeValidator(_as_text)]
DurationUnit = Annotated[Literal["s", "ms", "us", "ns", "min", "h", "d"], BeforeValidator(_as_unit)]


class Mapping(Frozen):
    """How a site's own export reads. Every key is optional; docs/files.md describes each."""

    columns: dict[str, Word | tuple[Word, ...] | None] = Field(default_factory=dict)
    outcomes: dict[Word, Annotated[Meaning, BeforeValidator(_lowered)]] = Field(
        default_factory=dict
    )
    duration_unit: DurationUnit | None = None
    elapsed_unit: DurationUnit | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Annotated[Literal["dmy", "mdy", "ymd"] | None, BeforeValidator(_lowered)] = None
    time_zone: str | None = None
    encoding: str | None = None
    sheet: Word | None = None
    missing: Annotated[tuple[Word, ...], BeforeValidator(_as_list)] = ()
    constants: dict[str, Word] = Field(default_factory=dict)
    path: str | None = None
    layout: Literal["rows", "matrix"] = "rows"
    periods: dict[Word, Word] = Field(default_factory=dict)

    @field_validator("columns", "constants")
    @classmethod
    def _name_fields(cls, value: dict[str, Any]) -> dict[str, Any]:
        _check_fields(value)
        return value

    @field_validator("outcomes", mode="before")
    @classmethod
    def _turn_round(cls, value: object) -> object:
        """Take `failed: [1, 2]` as well as `1: failed`."""
        if not isinstance(value, dict):
            return value
        meanings: dict[str, object] = {}
        for key, given in value.items():
            pairs = [(key, given)]
            if _lowered(key) in _MEANINGS and _lowered(given) not in _MEANINGS:
                pairs = [(code, key) for code in (given if isinstance(given, list) else [given])]
            for code, meaning in pairs:
                word = "" if code is None else str(_as_text(code)).strip().casefold()
                if meanings.setdefault(word, meaning) != meaning:
                    raise ValueError(f"{code!r} has two meanings. Keep one")
        return meanings

    @field_validator("periods", mode="before")
    @classmethod
    def _name_periods(cls, value: object) -> object:
        return {str(name): name for name in value} if isinstance(value, list | tuple) else value

    @field_validator("time_zone")
    @classmethod
    def _know_zone(cls, value: str | None) -> str | None:
        if value is not None and not re.fullmatch(r"[+-](0\d|1[0-4]):[0-5]\d", value):
            try:
                zoneinfo.ZoneInfo(value)
            except (KeyError, ValueError, OSError):
                raise ValueError("give a zone such as Europe/Oslo, UTC or '+08:00'") from None
        return value

    @field_validator("encoding")
    @classmethod
    def _know_encoding(cls, value: str | None) -> str | None:
        if value is not None and not is_encoding(value):
            raise ValueError("give an encoding such as cp1251, cp932, gbk or mac-roman")
        return value

    @field_validator("path")
    @classmethod
    def _check_pattern(cls, value: str | None) -> str | None:
        if value is not None:
            names = PLACEHOLDER.findall(value)
            _check_fields(names)
            if not names or len(set(names)) < len(names) or len(names) + value.count("*") > 8:
                raise ValueError(
                    'give a pattern such as "{period}/{unit}_*.xml", which names each field '
                    "once and has at most 8 fields and stars"
                )
        return value

    @model_validator(mode="after")
    def _check_agreement(self) -> Self:
        if not any(
            {field.name for field in fields} >= set(self.columns)
            and {"failed", *MEANINGS.get(kind, {}).values()} >= set(self.outcomes.values())
            for kind, fields in FIELDS.items()
        ):
            raise ValueError(
                "no kind of table has all of "
                + ", ".join(dict.fromkeys([*self.columns, *self.outcomes.values()]))
                + ". Write one mapping for results, and another for life data or measurements"
            )
        if self.layout == "rows" and self.periods:
            raise ValueError("`periods` is for `layout: matrix`. Add that line")
        if self.layout == "matrix" and "outcome" in self.constants:
            raise ValueError("the numbers of a matrix count failures. Remove the constant outcome")
        return self


def read_mapping(path: Path) -> Mapping:
    """The mapping in a YAML file."""
    return validate_document(read_yaml(path, as_text=True), Mapping, str(path))


def _check_fields(names: Iterable[str]) -> None:
    for name in names:
        if name not in _FIELD_NAMES:
            close = difflib.get_close_matches(name.lower(), _FIELD_NAMES, 1)
            raise ValueError(
                f"{name!r} is no field of relplan's. "
                + (f"Did you mean {close[0]}? " if close else "")
                + "The field comes first, as in `test: Name`. The fields are "
                + ", ".join(_FIELD_NAMES)
            )
