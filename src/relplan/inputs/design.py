"""Reads a design study."""

from pathlib import Path

from relplan.rbdo import DesignProblem
from relplan.records import read_document


def read_design_study(path: Path) -> DesignProblem:
    """The problem in a study file. A mistake is an `InputError` naming the file and the key."""
    return read_document(path, DesignProblem)
