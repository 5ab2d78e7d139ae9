"""Reads a design study."""

from collections.abc import Mapping
from pathlib import Path

from relplan.rbdo import DesignProblem
from relplan.records import read_yaml, validate_document


def read_design_study(path: Path, design: Mapping[str, float] | None = None) -> DesignProblem:
    """The problem in a study file. A mistake is an `InputError` naming the file and the key.

    The values in `design` make it a study of that design, and replace those that the file gives.
    """
    study = read_yaml(path)
    if design and isinstance(study, dict) and isinstance(own := study.get("design") or {}, dict):
        study = study | {"design": {**own, **design}}
    return validate_document(study, DesignProblem, str(path))
