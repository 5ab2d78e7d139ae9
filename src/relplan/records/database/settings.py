"""A source: a query on a database, as params.yaml or a file of its own describes it."""

import re
from datetime import date, datetime
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from relplan.frozen import Frozen
from relplan.records.files import read_yaml, validate_document

_QUOTED_OR_COMMENT = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|--[^\n]*|/\*.*?\*/""", re.DOTALL)
_PARAMETER = re.compile(r"(?<![:\w\\]):(\w+)(?![:\w])")
_SUFFIXES = (".yaml", ".yml")


class Source(Frozen):
    """docs/sources.md describes each key."""

    address_env: str
    query: str
    growing_column: str = Field(min_length=1)
    then_by: tuple[str, ...] = ()
    parameters: dict[str, bool | int | float | str | datetime | date] = Field(default_factory=dict)
    product: str | None = None
    late_days: float = Field(default=30, ge=0, le=36_500)
    chunk_rows: int = Field(default=100_000, ge=1, le=1_000_000)
    timeout_s: int = Field(default=600, ge=1, le=86_400)

    @model_validator(mode="after")
    def _check(self) -> Self:
        # A fault in one field would be shown with its value, and this one may be a password.
        if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", self.address_env):
            raise ValueError(
                "address_env takes the name of an environment variable, such as MES_ADDRESS. Put "
                "the address in that variable, so that no password gets into git"
            )
        code = _QUOTED_OR_COMMENT.sub(" ", self.statement)
        if ";" in code or not re.match(r"[\s(]*(select|with)\b", code, re.IGNORECASE):
            raise ValueError("the query must be one SELECT statement")
        named = set(_PARAMETER.findall(code))
        if missing := sorted(named - set(self.parameters)):
            raise ValueError(f"the query has :{missing[0]}. Give its value under `parameters`")
        if spare := sorted(set(self.parameters) - named):
            raise ValueError(f"the query has no :{spare[0]}. Use that parameter, or remove it")
        return self

    @property
    def statement(self) -> str:
        """The query for SQLAlchemy, which takes a colon for a parameter even within quotes."""

        def escaped(found: re.Match[str]) -> str:
            is_remark = found[0].startswith("--")
            return "" if is_remark else _PARAMETER.sub(r"\\:\1", found[0])

        return _QUOTED_OR_COMMENT.sub(escaped, self.query).strip().removesuffix(";")


def is_source_file(path: Path) -> bool:
    """Only a path that the user gives can be one. A delivered file is never asked."""
    return path.suffix.lower() in _SUFFIXES


def read_source(path: Path) -> Source:
    """The source that a YAML file describes."""
    return validate_document(read_yaml(path), Source, str(path))
