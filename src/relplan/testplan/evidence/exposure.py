"""Finds the boards that passed without a test."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from relplan.testplan.evidence.units import board_runs, units_of
from relplan.testplan.line import Line
from relplan.testplan.log import Log, members_of


def units_without(line: Line, log: Log, entries: Sequence[int]) -> pd.DataFrame | None:
    """The boards that may have shipped with no verdict from one of these entries.

    A board may have shipped if it passed in the end, or was repaired, or no fault was found in it.

    Returns:
        Each one's `unit`, `time` and `batch`, the `entries` that it lacks, and the `position` of
        its first row in the log. None if the log has no boards.
    """
    units = units_of(log, line)
    if units is None:
        return None
    table, runs = units.table, board_runs(log, line)
    judged = runs[runs["entry_index"].isin(entries) & (runs["outcome"] != "error")]
    lacks = np.ones((runs["board"].max() + 1, len(entries)), bool)
    lacks[judged["board"], pd.Index(entries).get_indexer(judged["entry_index"])] = False
    lacks = lacks[table["board"]]
    released = table["passed"] | table["disposition"].isin(["repaired", "no_fault_found"])
    exposed = (released & (table["disposition"] != "scrapped")).to_numpy() & lacks.any(axis=1)
    found, members = table[exposed], members_of(log)
    return found[["unit", "time"]].assign(
        batch=np.array(units.batches, object)[found["batch"]],
        entries=[np.compress(own, entries).tolist() for own in lacks[exposed]],
        position=members.set_index("unit")["position"][found["unit"]].to_numpy(),
    )
