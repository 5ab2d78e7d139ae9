"""Options and help headings that several commands share."""

from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, cast

import typer

WORKSPACE_PANEL = "In a workspace"
FILES_PANEL = "On plain files"

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of tables.")]
Report = Annotated[
    Path | None,
    typer.Option("--report", metavar="FILE", dir_okay=False, help="Also write an HTML report."),
]
MappingFile = Annotated[
    Path | None,
    typer.Option(
        "--mapping",
        metavar="FILE",
        help="A YAML file that says what your file's columns and codes mean. If one is "
        "needed, relplan check prints lines to start from.",
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(
        min=1,
        help="The number of processor cores to use. The result is the same with any number. "
        "Default: all.",
    ),
]


def choice_of(names: Iterable[str]) -> Any:
    """The type of a flag whose choices come from a list. `str` gives the name that was chosen."""
    return cast(Any, StrEnum)("Choice", {name: name for name in names})
