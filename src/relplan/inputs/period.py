"""Reads one period's table as a sequencing problem."""

import math
from pathlib import Path

from pydantic import ValidationError

from relplan.errors import InputError
from relplan.records import Kind, read_strict
from relplan.testplan import Run, SequenceProblem, check_run_count, find_predecessors


def read_period(path: Path) -> tuple[SequenceProblem, tuple[str, ...]]:
    """The problem, and what the reader has to say about the file."""
    table = read_strict(path, Kind.SEQUENCE)

    def locate(index: int) -> str:
        return f"{table.source}, row {table.rows['line'].iloc[index]}"

    check_run_count(len(table.rows), locate)
    runs = []
    for index, row in enumerate(table.rows.to_dict("records")):
        fields = {name: row[name] for name in Run.model_fields if name in row}
        if math.isnan(fields["target_s"]):
            del fields["target_s"]
        try:
            runs.append(Run(**fields))
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(
                f"{locate(index)}: {fault['loc'][0]} is {fault['input']!r}. {fault['msg']}."
            ) from None
    find_predecessors(runs, locate)
    return SequenceProblem(runs=tuple(runs)), table.warnings
